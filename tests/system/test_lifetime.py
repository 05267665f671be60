"""The mean time to failure, against closed forms."""

import math

import pytest

import rapjax
from rapjax.runtime import sharing


def mttf(**subsystem):
    return rapjax.evaluate({"mission_time": 1, "subsystems": [{"name": "s", **subsystem}]}).mttf


@pytest.mark.parametrize("scale", [1e-4, 3.0, 7e4, 1e13])
@pytest.mark.parametrize("shape", [0.2, 1, 3.5, 40, 900])
def test_a_weibull_life_of_any_width_and_scale(shape, scale):
    life = {"distribution": "weibull", "shape": shape, "scale": scale}
    one = scale * math.gamma(1 + 1 / shape)
    both = one * (2 - 2 ** (-1 / shape))
    assert mttf(units=2, life=life) == pytest.approx(both, rel=1e-8, abs=0)


def test_many_units_and_long_tails():
    assert mttf(units=60, redundancy="cold", mtbf=10) == pytest.approx(600, rel=1e-8)
    harmonic = sum(1 / n for n in range(50, 101))
    assert mttf(units=100, required=50, mtbf=1e5) == pytest.approx(1e5 * harmonic, rel=1e-8)
    life = {"distribution": "lognormal", "mu": 5, "sigma": 4}
    assert mttf(life=life) == pytest.approx(math.exp(13), rel=1e-8)


def test_a_sweep_does_not_mistake_one_curve_for_another():
    with sharing.among_jobs():
        found = [mttf(units=n, mtbf=mtbf) for n, mtbf in ((1, 100), (2, 100), (2, 101))]
    assert found == pytest.approx([100, 150, 151.5], rel=1e-8)
