"""Files that release 0.1 stored. Every later release must open them: never regenerate them."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import rapjax
from rapjax.runs import batching

STORED = Path(__file__).with_name("format_1")


def test_a_result_opens_and_its_design_scores_the_same():
    result = rapjax.Result.load(STORED / "solve")
    again = rapjax.evaluate(STORED / "solve", result)
    assert again.unreliability == pytest.approx(result.unreliability, rel=1e-12)
    assert rapjax.solve(result.problem, **result.settings).design == result.design


@pytest.mark.parametrize("name", ["search", "fronts"])
def test_stored_runs_give_their_statistics_and_report(name, tmp_path):
    stored, rebuilt = rapjax.Result.load(STORED / name), rapjax.gather(STORED / name)
    for label, row in stored.comparison["algorithms"].items():
        assert rebuilt.comparison["algorithms"][label]["score"] == pytest.approx(row["score"])
    assert "Status: " in rapjax.write(rebuilt, tmp_path, []).read_text()


@pytest.mark.parametrize("name", ["search", "fronts"])
def test_a_checkpoint_resumes_without_computing(name, tmp_path, monkeypatch):
    shutil.copytree(STORED / name / "checkpoint", tmp_path / "checkpoint")
    monkeypatch.setattr(batching, "run_all", lambda *_: pytest.fail("a chunk was computed again"))
    stored = rapjax.gather(STORED / name)
    resumed = rapjax.compare(stored.problem, **stored.settings, checkpoint=tmp_path, device="cpu")
    for label, runs in stored.runs.items():
        np.testing.assert_array_equal(resumed.runs[label].unreliability, runs.unreliability)


def test_a_later_format_is_refused_in_words(tmp_path):
    (tmp_path / "result.json").write_text('{"format": 2, "task": "solve"}')
    with pytest.raises(rapjax.InputError, match="upgrade rapjax"):
        rapjax.Result.load(tmp_path)
