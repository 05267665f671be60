"""evosax's strategies in the batched driver."""

import jax
import numpy as np
import pytest

import rapjax
from rapjax.algorithms import driver, landscape, vectorised
from rapjax.algorithms.adapters import evosax_strategies
from rapjax.runs import batching, planning, variants
from rapjax.system.system import System

pytest.importorskip("evosax")
pytestmark = pytest.mark.long


def test_every_strategy_keeps_the_drivers_contract():
    """Traced and not compiled, which would take some seconds for each."""
    _, scorer, data, space = landscape.encode(System.of(rapjax.load("taboada")))
    assert len(evosax_strategies.offered()) >= 30
    for name in evosax_strategies.offered():
        (variant,) = variants.expand(f"evosax.{name}")
        plan = planning.planned(variant, scorer, 1, False, 1000)
        request = batching.Request(
            planning.inputs_for(plan, variant, data, space, 0, 1000), range(2)
        )

        def search(inputs, plan=plan):
            start = vectorised.start_all(plan, inputs)
            return vectorised.advance_all(plan, inputs.trace_generations[:2], inputs, start)[1]

        with jax.enable_x64():
            run = jax.eval_shape(search, batching.stacked([request], 2))
        assert run.best.genes.shape == (2, len(space.levels)), name


@pytest.mark.parametrize("name", ["PSO", "CMA_ES"])
def test_a_strategy_finds_a_constrained_minimum(name):
    found = rapjax.minimise(
        lambda x: ((x - 0.3) ** 2).sum(),
        [-1, -1],
        [1, 1],
        f"evosax.{name}",
        constraints=lambda x: x[0] - 0.1,
        runs=3,
        evaluations=5000,
    )
    np.testing.assert_allclose(found.x, [[0.1, 0.3]] * 3, atol=5e-3)


def test_settings_reach_the_strategy_and_are_checked():
    grid = {"name": "evosax.PSO", "inertia_coeff": [0.2, 0.9]}
    study = rapjax.compare("rrap_series", [grid], runs=4, evaluations=500, proof_time=0)
    slow, fast = study.runs.values()
    assert not np.array_equal(slow.trace, fast.trace)
    for spec, message in [
        ("evosax.PS0", "did you mean 'PSO'"),
        ({"name": "evosax.PSO", "inertia": 1}, "did you mean 'inertia_coeff'"),
        ({"name": "evosax.PGPE", "population": 7}, "PGPE: it cannot run .* must be even"),
    ]:
        with pytest.raises(rapjax.InputError, match=message):
            rapjax.search("taboada", spec, runs=1)


def test_a_population_is_told_the_points_that_were_scored():
    algorithm = variants.named("evosax.DifferentialEvolution")
    space = landscape.encode(System.of(rapjax.load("taboada"))).space
    key, task = jax.random.key(0), rapjax.Task(space, {}, 10, 1, False, np.int32(1), np.int32(9))
    with jax.enable_x64():
        state, genes = algorithm.init(key, task)
        batch = driver.ranked(genes, [genes[0]], [], True)
        # Eight units further on lies another mirror image of the same candidates.
        state, _ = algorithm.step(key, state._replace(asked=state.asked + 8), batch, task)
    assert abs(np.asarray(state.strategy.population)).max() <= 2
