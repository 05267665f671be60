"""Searches in single precision give answers that stand in double."""

import jax
import numpy as np
import pytest

import rapjax
from rapjax.algorithms import landscape
from rapjax.runs import precision
from rapjax.system.system import System
from tests import generate

SMALL = {"runs": 4, "evaluations": 1000, "proof_time": 0}


def single(problem, algorithm="genetic", **options):
    return rapjax.search(problem, algorithm, precision="single", **SMALL | options)


def stack(name, most, reliability, cost):
    return {
        "name": name,
        "units": {"max": most},
        "reliability": reliability,
        "uses": {"cost": cost},
    }


@pytest.mark.parametrize(
    "problem", ["rrap_bridge", "quadcopter", "fyffe", "lev4", *map(generate.continuous, range(4))]
)
@pytest.mark.long
def test_the_landscape_is_float32_throughout_and_agrees_with_double(problem):
    double = landscape.encode(System.of(rapjax.load(problem)))
    _, scorer, data, space = precision.in_single(double)
    genes = np.random.default_rng(0).random((len(space.levels), 64), np.float32)
    # Reliabilities near the top of their range are where float32 would lose 1 - r.
    genes[space.levels == 0, :32] = 1 - genes[space.levels == 0, :32] * 1e-4
    with jax.enable_x64():
        traced = jax.jit(scorer).trace(data, genes)
        found = traced.lower().compile()(data, genes)
        expected = jax.jit(double.landscape)(double.data, genes)
    assert "f64" not in str(traced.jaxpr).replace("f64[]", "")
    np.testing.assert_allclose(found[0], expected[0], rtol=2e-5, atol=1e-36)
    # The two differ in their limits, so compare the shares of the limit that are used.
    moved = (double.data["limits"] - data["limits"]) * double.data["scale"]
    shares = 1 + np.array(found[1]) - moved[:, None]
    np.testing.assert_allclose(shares, 1 + np.array(expected[1]), rtol=2e-5, atol=1e-6)


def test_a_design_exactly_on_a_discrete_limit_fits():
    subsystems = [stack(name, 3, 0.9, 0.1) for name in "abc"]
    for limit, units in [(0.6, 2), (0.9, 3)]:
        runs = single({"limits": {"cost": limit}, "subsystems": subsystems})
        assert runs.reliability == pytest.approx([(1 - 0.1**units) ** 3] * 4, rel=1e-12)
        np.testing.assert_array_equal(runs.trace[:, -1], runs.objective)
        assert runs.result.warnings == []


@pytest.mark.long
def test_continuous_limits_are_held_just_inside():
    runs = single("rrap_series", "memetic", runs=16, evaluations=20_000)
    assert runs.feasible.all() and runs.result.warnings == []
    assert np.median(runs.unreliability) < 0.06831761209291497 * (1 + 1e-4)
    assert (runs.uses["cost"] <= 175).all() and runs.uses["cost"].max() > 175 * (1 - 1e-4)


@pytest.mark.parametrize(
    ("limit", "subsystems", "cause"),
    [
        (9, [stack("a", 9, 1 - 1e-9, 1)], "underflows"),
        (99, [stack("a", 1, 0.5, 1), stack("b", 9, 0.9, 1)], "cannot rank"),
        (99, [stack("a", 1, 1e-9, 1), stack("b", 9, 0.5, 1)], "cannot rank"),
        (1e8 + 2, [stack("a", 1, 0.9, 1e8), stack("b", 4, 0.5, 1)], "keeps its limits"),
        (1e-40, [stack("a", 9, 0.9, 2e-41)], "beyond the range"),
    ],
)
@pytest.mark.long
def test_where_float32_would_mislead_it_warns_and_uses_double(limit, subsystems, cause):
    problem, options = {"limits": {"cost": limit}, "subsystems": subsystems}, {"evaluations": 200}
    runs, double = (
        single(problem, "random", **options),
        rapjax.search(problem, "random", **SMALL | options),
    )
    assert any(cause in warning and "double" in warning for warning in runs.result.warnings)
    assert runs.feasible.all()
    np.testing.assert_allclose(runs.objective, double.objective, rtol=1e-9)


def test_a_checkpoint_keeps_the_precisions_apart(tmp_path):
    rapjax.search("taboada", "random", checkpoint=tmp_path, **SMALL)
    with pytest.raises(rapjax.InputError, match=r"other settings \(precision\)"):
        single("taboada", "random", checkpoint=tmp_path)
    with pytest.raises(rapjax.InputError, match="did you mean 'single'"):
        rapjax.search("taboada", precision="singel")
