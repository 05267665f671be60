"""Intervals hold the exact value as often as they claim, however rare the failure."""

import numpy as np
import pytest

from experiments.benchmarks import coverage


def test_the_queue_formula_gives_the_known_value():
    assert coverage.cases()["1 of 6 cold, lognormal repair"][2] == pytest.approx(6.32549e-14, 1e-5)


def test_intervals_of_capped_runs_hold_the_truth():
    cases = coverage.cases().values()
    shares = [coverage.covered(*case, events=1, estimates=40) for case in cases]
    assert np.mean(shares) >= 0.92 and min(shares) >= 0.85
    assert max(loss for *_, loss in cases) > 1e-4 and min(loss for *_, loss in cases) < 1e-16
