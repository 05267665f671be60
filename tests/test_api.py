"""The Python API as editors, type checkers and notebooks see it."""

import inspect
import re
import typing
from importlib import metadata

import pandas
import polars
import pytest
from mypy import api as mypy

import rapjax

SCRIPT = """
import rapjax

result = rapjax.solve(rapjax.load("fyffe", limits={"weight": 170}), time_limit=5)
best: float = result.reliability
pumps: int = result.design["pump"]["units"]["standard"]
cost: float = rapjax.front("taboada").points[0].uses["cost"]
runs = rapjax.search("fyffe", "firefly", runs=10, alpha=0.5)
worst: float = runs.unreliability.max()
status: str = runs.result.status + rapjax.__version__
trials: int = rapjax.fault_detection(fault_size=3).trials
result.reliabilty  # wrong
rapjax.solve("fyffe", time_limt=5)  # wrong
rapjax.compare("fyffe", ["genetic"], runs="many")  # wrong
name: str = result.reliability  # wrong
rapjax.slove  # wrong
"""


@pytest.mark.long
def test_mypy_accepts_a_users_script_and_finds_its_mistakes(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    report, _, _ = mypy.run([str(tmp_path / "script.py")])
    wrong = [n for n, line in enumerate(SCRIPT.splitlines(), 1) if line.endswith("# wrong")]
    assert [int(n) for n in re.findall(r"\.py:(\d+): error", report)] == wrong, report


@pytest.mark.parametrize("name", rapjax.__all__)
def test_each_public_name_is_typed_and_its_docstring_names_its_arguments(name):
    assert f"import {name} as {name}" in inspect.getsource(rapjax)
    public = getattr(rapjax, name)
    if inspect.isfunction(public):
        for parameter in inspect.signature(public).parameters.values():
            assert parameter.name in public.__doc__
            assert parameter.kind != parameter.VAR_KEYWORD or parameter.name == "hyperparameters"


def test_the_version():
    assert rapjax.__version__ == metadata.version("rapjax")


@pytest.fixture(scope="module")
def results():
    return [
        rapjax.solve("satellite_adcs"),
        rapjax.solve(rapjax.load("satellite_adcs", limits={"weight": 1})),
        rapjax.evaluate({"subsystems": [{"name": "<b>$x$", "mtbf": 9, "mttr": 1}]}),
        rapjax.front("satellite_adcs", ["cost"], weights=[0.5]),
        rapjax.compare("satellite_adcs", ["random", "genetic"], runs=4, evaluations=300),
        rapjax.fault_detection(trials=1000, sensitivity_trials=0),
        rapjax.architectures(),
    ]


def test_every_field_is_declared_and_a_stored_result_keeps_its_type(results, tmp_path):
    for result in results:
        assert set(result) <= set(typing.get_type_hints(type(result)))
        assert type(rapjax.Result.load(result.save(tmp_path))) is type(result)


def test_a_notebook_shows_the_answer_and_the_design(results):
    pages = [result._repr_html_() for result in results]
    assert "0.9372868" in pages[0] and ">reaction_wheel</td>" in pages[0]
    assert "&lt;b&gt;$x$" in pages[2] and "95 points" in pages[3] and "1,000 trials" in pages[5]


@pytest.mark.parametrize("frame", [pandas.DataFrame, polars.DataFrame])
def test_runs_and_fronts_are_tables(results, frame):
    front, study = results[3:5]
    assert frame(front.table())["cost"].to_list() == [p.uses["cost"] for p in front.points]
    assert frame(study.table())["algorithm"].to_list() == ["random"] * 4 + ["genetic"] * 4
    runs = study.runs["genetic"]
    assert frame(runs.table())["reliability"].to_list() == runs.reliability.tolist()
