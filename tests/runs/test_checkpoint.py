import dataclasses

import jax
import numpy as np
import pytest

import rapjax
from rapjax.algorithms import genetic
from rapjax.runs import batching, job


def compare(folder, **changes):
    options = {"runs": 200, "evaluations": 300, "checkpoint": folder} | changes
    return rapjax.compare("satellite_adcs", ["genetic", "random"], **options)


@pytest.fixture
def computed(monkeypatch):
    """Small chunks, and the run numbers that are actually computed."""
    monkeypatch.setattr(job, "_CHUNK_WORK", 1)
    numbers, run_all = [], batching.run_all

    def watched(plan, requests, *rest):
        numbers.extend(number for request in requests for number in request.runs)
        return run_all(plan, requests, *rest)

    monkeypatch.setattr(batching, "run_all", watched)
    return numbers


def test_only_missing_and_damaged_chunks_are_computed_again(tmp_path, computed):
    first = compare(tmp_path)
    first.save(tmp_path / "first")
    chunks = sorted((tmp_path / "checkpoint").glob("*.npz"))
    flipped = bytearray(chunks[1].read_bytes())
    flipped[len(flipped) // 2] ^= 1
    chunks[0].unlink()
    chunks[1].write_bytes(flipped)
    chunks[2].write_bytes(chunks[2].read_bytes()[:999])
    chunks[3].write_bytes(chunks[4].read_bytes())
    (tmp_path / "checkpoint/settings.json").write_text("{")
    computed.clear()
    compare(tmp_path).save(tmp_path / "second")
    assert (len(chunks), computed) == (8, list(range(200)))
    assert (tmp_path / "first/runs.csv").read_bytes() == (tmp_path / "second/runs.csv").read_bytes()


@pytest.mark.parametrize(
    "change", [{"seed": 1}, {"runs": 199}, {"evaluations": 301}, {"population": 20}]
)
def test_other_settings_are_refused_and_nothing_is_touched(tmp_path, change):
    compare(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(rapjax.InputError, match="other settings"):
        compare(tmp_path, **change)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_a_checkpoint_of_another_revision_keeps_its_runs_and_says_so(tmp_path, computed):
    def search(revision):
        algorithm = dataclasses.replace(genetic.ALGORITHM, revision=revision)
        options = {"runs": 200, "evaluations": 300, "proof_time": 0, "checkpoint": tmp_path}
        return rapjax.search("satellite_adcs", algorithm, **options).result

    assert search(7).notes == search(7).notes == []
    max((tmp_path / "checkpoint").glob("*.npz")).unlink()
    computed.clear()
    mixed = search(8)
    assert computed == list(range(192, 200)) and "mixed" in mixed.notes[0]
    assert [(maker["revision"], maker["jax"], maker["platform"]) for maker in mixed.made_by] == [
        (revision, jax.__version__, "cpu") for revision in (7, 8)
    ]


def test_shards_gather_into_the_whole_study(tmp_path):
    whole = compare(None)
    for name, shard in enumerate([2, 0, 1, 1]):
        compare(None, shard=shard, shards=3).save(tmp_path / str(name))
    (case,) = (sweep := rapjax.gather(tmp_path)).cases.values()
    for label, runs in sweep.runs["satellite_adcs"].items():
        np.testing.assert_array_equal(runs.unreliability, whole.runs[label].unreliability)
    assert case["comparison"]["tests"] == whole.comparison["tests"]


def test_a_stored_study_runs_again_from_its_settings(tmp_path):
    first = compare(None)
    stored = rapjax.Result.load(first.save(tmp_path))
    again = rapjax.compare(stored.problem, **stored.settings)
    np.testing.assert_array_equal(again.runs["genetic"].trace, first.runs["genetic"].trace)
    row, runs = first.comparison["algorithms"]["genetic"], first.runs["genetic"]
    assert row["median"] == pytest.approx(np.median(runs.unreliability))
    assert row["successes"] == (runs.unreliability < 0.06271317463464583 * (1 + 1e-9)).sum()
