"""Tuned thresholds, scored on trials that they never saw."""

from dataclasses import replace

import jax
import numpy as np
import pytest

from rapjax.errors import InputError
from rapjax.fdi import Faults, ParityTest, Simulation, cone, tune, tuning

METHODS = list(tuning.METHODS)
HEXAD = Simulation(ParityTest(), Faults(6, 0.5))


@pytest.mark.parametrize("method", METHODS)
def test_each_method_finds_the_known_optimum(method):
    detection, isolation = tune(replace(HEXAD, stream=1), method)
    assert isolation == pytest.approx(7.33e-10, rel=0.02)
    assert detection < 7.8e-10
    assert HEXAD.count(detection, isolation, 2 * 10**7).reliability() >= 0.934


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("simulation", "weights", "cap"),
    [
        (HEXAD, None, 1e-3),
        (HEXAD, [20, 0.2, 1, 1], None),
        (Simulation(ParityTest(cone(6), 2.0), Faults([2, 9], 0.02)), None, None),
        (Simulation(ParityTest(), Faults(2, 0.95)), None, None),
        (Simulation(ParityTest(), Faults(1000, 0.5)), [1, 2, 1, 3], 1e-15),
    ],
)
def test_no_point_of_a_grid_is_better(simulation, weights, cap, method):
    test, training = simulation.test, replace(simulation, stream=1)
    thresholds = tune(training, method, trials=300_000, weights=weights, false_alarm_cap=cap)
    assert test.false_alarm_rate(thresholds[0]) <= (cap or 1)
    axis = np.linspace(0, 100 * test.variance, 200)
    surface = simulation.surface(axis, axis, 300_000).reliability(weights)
    best = surface[test.false_alarm_rate(axis) <= (cap or 1)].max()
    found = simulation.count(*thresholds, 300_000).reliability(weights)
    assert 1 - found <= (1 - best) * 1.02


def test_descent_lowers_for_cuda():
    with jax.enable_x64():
        export = jax.export.export(tuning.descend, platforms=["cuda"])
        module = export(np.ones((tuning.POINTS,) * 2), tuning.STARTS * 1.0).mlir_module()
    assert "while" in module
    assert "callback" not in module


def test_unknown_method():
    with pytest.raises(InputError, match="did you mean 'least_squares'"):
        tune(HEXAD, "leastsquares")
