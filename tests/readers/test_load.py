import json
import subprocess
import sys
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pytest

from rapjax.errors import InputError
from rapjax.problem import builtin
from rapjax.problem.builtin import catalogue
from rapjax.readers.load import load


def small(**fields):
    return {"subsystems": [{"name": "a", "reliability": 0.9, "uses": {"cost": 1}}], **fields}


@pytest.mark.parametrize("name", catalogue())
def test_catalogue_entries_load_cleanly_and_round_trip(name, tmp_path):
    problem = load(name)
    assert problem.name == name and problem.notes == problem.warnings
    assert len(problem.notes) == (name in ("coit", "lev4", "lev5"))
    assert load(json.loads(json.dumps(problem.to_dict()))) == problem
    assert load(problem.model_dump()) == problem
    (tmp_path / "starter.yaml").write_text(builtin.text(name), encoding="utf-8")
    assert load(tmp_path / "starter.yaml") == problem
    assert 20 < len(builtin.description(name)) < 160


def test_a_description_is_the_first_sentence():
    assert builtin.description("quadcopter").endswith("(Gholami et al. 2023)")
    with pytest.raises(InputError, match="did you mean 'fyffe'"):
        builtin.text("fyfe")


def test_imports_stay_light():
    code = (
        "import sys, rapjax.problem.builtin\n"
        "assert not {'numpy', 'pydantic', 'yaml'} & set(sys.modules)\n"
        "from rapjax.readers.load import load; load('satellite_adcs')\n"
        "assert not {'jax', 'openpyxl', 'scipy.stats'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[2])


@pytest.mark.parametrize(
    "source", ["satellite_adcs", load("satellite_adcs")], ids=["name", "object"]
)
def test_overrides(source):
    problem = load(source, mission_time="3 years", limits={"Weight": None, "cost": "1e3"})
    assert (problem.mission_time, problem.limits) == (26280, {"cost": 1000})
    assert load(problem.to_dict()) == problem
    assert load(source).limits == {"weight": 1000}


def test_an_override_replaces_a_bad_value_and_leaves_the_dict_alone():
    data = small(limits={"cost": -1})
    assert load(data, limits={"cost": 5}).limits == {"cost": 5}
    assert data == small(limits={"cost": -1})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mission_time": 0}, "mission_time: must be above 0"),
        ({"mission_time": True}, "mission_time: expected a number"),
        ({"mission_time": "3 parsecs"}, "mission_time: the unit 'parsecs'"),
        ({"limits": {"wieght": 1}}, "limits.wieght: no part uses 'wieght'; did you mean 'weight'"),
        ({"limits": {"wieght": None}}, "did you mean 'weight'"),
        ({"limits": {"weight": float("nan")}}, "limits.weight: must be a finite"),
        ({"limits": {"weight": "1 kg"}}, "limits.weight: the unit 'kg'"),
        ({"limits": {"weight": 1, "Weight": 2}}, "two limits"),
        ({"limits": 5}, "limits: expected a mapping"),
        ({"sheet": "parts"}, "`sheet` does not apply"),
        ({"decimal": "comma"}, "`decimal` does not apply"),
        ({"encoding": "klingon"}, "'klingon' is unknown"),
        ({"encoding": "hex"}, "'hex' is unknown"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        load("satellite_adcs", **options)


@pytest.mark.parametrize("source", [None, 3, ["fyffe"], b"fyffe", "", "a\0b", "a: 1\nb: 2"])
def test_sources_of_the_wrong_kind(source):
    with pytest.raises(InputError, match="a dict"):
        load(source)


def test_missing_sources_get_a_suggestion(tmp_path):
    (tmp_path / "parts.csv").touch()
    for source, message in {
        "satelite_adcs": "did you mean 'satellite_adcs'",
        tmp_path / "prats.csv": "did you mean 'parts.csv'",
        tmp_path / "parts.csv": "is empty",
        tmp_path: "is a folder",
        "x" * 5000: "no such file",
    }.items():
        with pytest.raises(InputError, match=message):
            load(source)


def test_a_stored_result_gives_its_problem(tmp_path):
    problem = load("quadcopter")
    result = {"format": 1, "task": "solve", "problem": problem.to_dict()}
    (tmp_path / "result.json").write_text(json.dumps(result))
    assert load(result) == load(tmp_path / "result.json") == load(tmp_path) == problem
    with pytest.raises(InputError, match="holds no problem"):
        load(result | {"problem": None})
    with pytest.raises(InputError, match="result format 2"):
        load(result | {"format": 2})


def test_python_values():
    part = {"name": 7, "units": np.int64(2), "mixing": np.True_, "reliability": np.float32(0.5)}
    problem = load(MappingProxyType({"structure": {"series": (7,)}, "subsystems": (part,)}))
    assert problem.to_dict()["subsystems"] == [
        {
            "name": "7",
            "units": {"min": 2, "max": 2},
            "mixing": True,
            "parts": [{"name": "7", "reliability": 0.5}],
        }
    ]


def test_unusual_but_valid_problems():
    optional = {"name": "a", "units": {"min": 0, "max": 3}, "required": 2, "mtbf": 9, "mttr": 1}
    problem = load({"measure": "mttff", "structure": {"paths": [["a"]]}, "subsystems": [optional]})
    assert (problem.subsystems[0].units.min, problem.measured_by) == (0, "mttff")
    # The formula does not apply to `b`, which therefore needs no beta.
    data = small(usage={"cost": "cost * n**beta"})
    data["subsystems"][0]["params"] = {"beta": 2}
    data["subsystems"].append({"name": "b", "reliability": 1, "uses": {"t": 1}})
    assert load(data).resources == ("cost", "t")


@pytest.mark.parametrize(
    ("fields", "note"),
    [
        ({"mission_time": 5}, "mission_time has no effect"),
        ({"limits": {"cost": None}}, "limit on 'cost' is empty"),
        ({"usage": {"cost": "2 * n"}}, "those amounts have no effect"),
        ({"usage": {"cots": "cost * n"}}, "makes a new resource"),
        ({"subsystems": [{"name": "a", "reliability": 1, "params": {"b": 1}}]}, "params 'b'"),
        (
            {
                "subsystems": [{"name": name, "reliability": 1} for name in "ab"],
                "structure": {
                    "network": {"source": 1, "sink": 2, "links": {"a": [1, 2], "b": [1, 3]}}
                },
            },
            "no path runs through 'b'",
        ),
    ],
)
def test_notes_on_what_has_no_effect(fields, note):
    (only,) = load(small(**fields)).notes
    assert note in only


def test_strict_makes_a_warning_an_error():
    assert load("fyffe", strict=True) == load("fyffe")
    with pytest.raises(InputError, match="strict: The data of lev4 is unverified"):
        load("lev4", strict=True)


def test_a_stored_result_keeps_the_warning_that_its_data_is_unverified():
    stored = {"format": 1, "task": "solve", "problem": load("lev4").to_dict()}
    assert load(stored).warnings == load("lev4").warnings != []
