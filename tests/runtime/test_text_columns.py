"""Text that is made a column at a time is what Python and `json` would make a row at a time."""

import csv
import io
import json

import numpy as np
import pytest

import rapjax
from rapjax.results.studies import run_table
from rapjax.runtime import files
from rapjax.runtime.text_columns import reprs

RANDOM = np.random.default_rng(0)
EDGES = np.array([0, 1e-5, 1e-4, 0.1, 1, 1e15, 1e16, 2.0**53, 5e-324, np.inf, np.nan])


@pytest.mark.parametrize(
    "numbers",
    [
        np.concatenate([EDGES, -EDGES, np.nextafter(EDGES, 0), np.nextafter(EDGES, np.inf)]),
        10 ** RANDOM.uniform(-8, 18, 50_000),
        RANDOM.random(5000, np.float32),
        2.0 ** np.arange(-20, 60),
        np.array([0, -1, 2**63 - 1]),
        np.array([True, False]),
        np.empty(0),
    ],
)
def test_numbers_are_written_as_python_writes_them(numbers):
    assert reprs(numbers) == [repr(number) for number in numbers.tolist()]


def sample(problem, seed):
    problem(np.random.default_rng(seed).random((problem.evaluations, problem.size)))


def parts_with_ranges():
    ranged = {"reliability": {"min": 0.5, "max": 0.99}}
    parts = [
        {"name": 'a "%s"', **ranged},
        {"name": "b", "reliability": 0.9},
        {"name": "é", **ranged},
    ]
    first = {"name": 'x,"0"', "units": {"min": 0, "max": 2}, "parts": parts}
    return {"subsystems": [first, {"name": "y", "units": {"max": 2}, **ranged}]}


def variables_of_each_kind():
    variables = {
        'n"0': rapjax.Integer(-1, 20, shape=(2, 2)),
        "x": rapjax.Real(1e-7, 1.0, log=True),
        "c": rapjax.Categorical(['say "0"', 2.5, [1, "é\n"]], shape=2),
    }
    return rapjax.CustomProblem(lambda x, p: {"f": x["x"]}, variables, minimise="f")


@pytest.mark.parametrize("problem", [parts_with_ranges, variables_of_each_kind])
def test_the_csv_holds_each_design_as_its_json(problem, monkeypatch):
    runs = rapjax.search(problem(), sample, runs=40, evaluations=1, proof_time=0)
    designs = [
        json.dumps(runs.design(i), ensure_ascii=False, separators=(",", ":")) for i in range(40)
    ]
    assert runs.table()["design"] == designs
    monkeypatch.setattr(run_table, "_ROWS_AT_ONCE", 16)
    text = "".join(run_table.csv([run_table.Block({"algorithm": 'a,"b"'}, runs.columns(), runs)]))
    expected = {name: list(map(str, cells)) for name, cells in runs.table('a,"b"').items()}
    header, *rows = csv.reader(io.StringIO(text))
    assert dict(zip(header, map(list, zip(*rows, strict=True)), strict=True)) == expected


@pytest.mark.parametrize("failing", [b"b", b"c"])
def test_a_piece_that_cannot_be_written_is_an_error_and_keeps_the_old_file(
    tmp_path, monkeypatch, failing
):
    class Full(io.FileIO):
        def write(self, piece):
            if piece == failing:
                raise OSError(28, "No space left on device")
            return super().write(piece)

    files.write(tmp_path / "t", iter("xyz"))
    monkeypatch.setattr(files, "open", Full, raising=False)
    with pytest.raises(rapjax.InputError, match="cannot be written: No space"):
        files.write(tmp_path / "t", iter("abc"))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["xyz"]
