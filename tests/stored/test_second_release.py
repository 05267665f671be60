"""Files in format 1 that commit 41fbd79 stored. Never regenerate them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import rapjax
from rapjax.runs import batching

STORED = Path(__file__).with_name("format_1_second_release")
EXACT = ["tree", "demand", "common_cause"]


@pytest.mark.parametrize("name", EXACT)
def test_a_design_scores_as_it_was_stored(name):
    stored = rapjax.Result.load(STORED / name)
    again = rapjax.evaluate(STORED / name, stored)
    assert again.unreliability == pytest.approx(stored.unreliability, rel=1e-12, abs=0)
    assert rapjax.solve(stored.problem, **stored.settings).design == stored.design


@pytest.mark.parametrize("name", [*EXACT, "front", "simulated", "sweep", "checkpoint"])
def test_a_result_opens_whole_and_gives_its_report(name, tmp_path):
    written = json.loads((STORED / name / "result.json").read_text(encoding="utf-8"))
    stored = rapjax.Result.load(STORED / name)
    assert set(written) <= set(stored)
    assert all(stored.to_dict()[key] == written[key] for key in ("task", "status", "problem"))
    assert "<table" in rapjax.write(stored, tmp_path, []).read_text(encoding="utf-8")


def test_a_sweep_is_gathered_again_from_its_jobs():
    stored, rebuilt = rapjax.Result.load(STORED / "sweep"), rapjax.gather(STORED / "sweep")
    assert len(rebuilt.jobs) == 2
    assert [job["status"] for job in rebuilt.jobs] == [job["status"] for job in stored.jobs]


def test_a_checkpoint_resumes_without_computing(tmp_path, monkeypatch):
    shutil.copytree(STORED / "checkpoint" / "checkpoint", tmp_path / "checkpoint")
    monkeypatch.setattr(batching, "run_all", lambda *_: pytest.fail("a chunk was computed again"))
    stored = rapjax.gather(STORED / "checkpoint")
    resumed = rapjax.compare(stored.problem, **stored.settings, checkpoint=tmp_path, device="cpu")
    for label, runs in stored.runs.items():
        np.testing.assert_array_equal(resumed.runs[label].unreliability, runs.unreliability)
