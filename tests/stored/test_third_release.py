"""Files in format 1 that commit 648fb1a stored, and its public calls. Never regenerate them."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import rapjax
from rapjax.runs import batching

STORED = Path(__file__).with_name("format_1_third_release")
EXACT = {
    "safety": "overpressure_trip.yaml",
    "phases": "drone_flight.yaml",
    "goal": "cooling_loop.yaml",
}
SEARCHES = ["checkpoint", "continuous", "fronts"]
OTHERS = ["table", "tops", "fdi", "architectures", "simulated", "own_algorithm"]


@pytest.mark.parametrize("name", EXACT)
def test_a_problem_file_solves_to_the_stored_design(name):
    stored = rapjax.Result.load(STORED / name)
    for source in (STORED / "problems" / EXACT[name], STORED / name):
        again = rapjax.solve(source)
        assert again.design == stored.design
        assert again[stored.measure] == pytest.approx(stored[stored.measure], rel=1e-12, abs=0)


@pytest.mark.parametrize("name", [*EXACT, *SEARCHES, *OTHERS, "sweep", "fdi_sweep"])
def test_a_result_opens_whole_and_gives_its_report(name, tmp_path):
    written = json.loads((STORED / name / "result.json").read_text(encoding="utf-8"))
    stored = rapjax.Result.load(STORED / name)
    assert set(written) <= set(stored)
    assert all(stored.to_dict()[key] == written[key] for key in ("task", "status", "problem"))
    for result in (stored, rapjax.gather(STORED / name)):
        assert "<table" in rapjax.write(result, tmp_path, []).read_text(encoding="utf-8")


def test_a_sweep_gives_the_statistics_that_it_stored():
    stored, rebuilt = rapjax.Result.load(STORED / "sweep"), rapjax.gather(STORED / "sweep")
    assert rebuilt.friedman["mean_ranks"] == stored.friedman["mean_ranks"]
    for name, case in stored.cases.items():
        for label, row in case["comparison"]["algorithms"].items():
            assert rebuilt.cases[name]["comparison"]["algorithms"][label]["score"] == row["score"]


@pytest.mark.parametrize("name", SEARCHES)
def test_a_checkpoint_resumes_without_computing(name, tmp_path, monkeypatch):
    shutil.copytree(STORED / name / "checkpoint", tmp_path / "checkpoint")
    monkeypatch.setattr(batching, "run_all", lambda *_: pytest.fail("a chunk was computed again"))
    stored = rapjax.gather(STORED / name)
    resumed = rapjax.compare(stored.problem, **stored.settings, checkpoint=tmp_path, device="cpu")
    for label, runs in stored.runs.items():
        np.testing.assert_array_equal(resumed.runs[label].unreliability, runs.unreliability)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the digest is of 3.11's bytecode")
def test_the_checkpoint_of_a_users_optimiser_resumes(tmp_path, monkeypatch):
    shutil.copytree(STORED / "own_algorithm" / "checkpoint", tmp_path / "runs" / "checkpoint")
    shutil.copy(STORED / "own_algorithm" / "mine.py.txt", tmp_path / "mine.py")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delitem(sys.modules, "mine", raising=False)
    stored = rapjax.gather(STORED / "own_algorithm")
    try:
        resumed = rapjax.compare(stored.problem, **stored.settings, checkpoint="runs")
    finally:
        sys.modules.pop("mine", None)
    # No two runs take the same time, so these were read and not made again.
    np.testing.assert_array_equal(
        resumed.runs["mine.sample"].seconds, stored.runs["mine.sample"].seconds
    )
