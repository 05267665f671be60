"""Many short runs go several blocks to a chunk, and are the same as they would be alone."""

import numpy as np
import pytest

import rapjax
from rapjax.runs import batching, kernel
from tests.custom.models import series
from tests.runs.test_tiers import batch_of


def test_only_runs_that_are_both_short_and_many_share_a_chunk_between_blocks():
    def lanes(runs, evaluations, work=1):
        batch = batch_of("rrap_bridge", runs=runs, evaluations=evaluations)
        return batching.lanes(batch._replace(work=work))

    assert [lanes(10**6, evaluations) for evaluations in (100, 1000, 10_000)] == [1024, 256, 64]
    assert lanes(10**4, 100) == lanes(10**6, 100, work=1000) == 64


@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [
        (series(), "random"),
        # A wider block rounds these runs differently.
        pytest.param("rrap_bridge", "nsga2", marks=pytest.mark.long),
    ],
)
def test_a_run_is_the_same_in_a_chunk_of_several_blocks(monkeypatch, problem, algorithm):
    options = {"evaluations": 200, "population": 20, "proof_time": 0}
    few = rapjax.search(problem, algorithm, runs=200, **options)
    shapes, run = set(), kernel.Kernel._run
    monkeypatch.setattr(batching, "_MANY_BLOCKS", 4)
    monkeypatch.setattr(
        kernel.Kernel, "_run", lambda *a: shapes.add((a[0].plan.block, a[0].lanes)) or run(*a)
    )
    many = rapjax.search(problem, algorithm, runs=600, **options).taken(slice(200))
    ((block, lanes),) = shapes
    assert 0 < block < 200 < lanes
    assert many.table() == few.table()
    for name in ("trace", "found_at", "snapshots"):
        np.testing.assert_array_equal(getattr(many, name), getattr(few, name))
    for ours, theirs in zip(many.fronts or (), few.fronts or (), strict=True):
        np.testing.assert_array_equal(ours, theirs)
