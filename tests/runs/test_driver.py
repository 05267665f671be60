import os
import subprocess
import sys
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import rapjax
from rapjax.algorithms import genetic
from rapjax.runs import batching, kernel
from rapjax.runtime import devices, random


def test_run_3_is_the_same_alone_and_among_1000():
    options = {"evaluations": 500, "seed": 5}
    many = rapjax.search("rrap_bridge", "firefly", runs=1000, **options)
    few = rapjax.search("rrap_bridge", "firefly", runs=4, **options)
    alone = rapjax.search("rrap_bridge", "firefly", runs=4, shard=3, shards=4, **options)
    assert alone.run.tolist() == [3]
    assert many.design(3) == few.design(3) == alone.design(0)
    assert many.unreliability[3] == few.unreliability[3] == alone.unreliability[0]
    assert len(set(many.unreliability)) == 1000
    assert rapjax.search("rrap_bridge", "firefly", runs=4, evaluations=500).design(3) != few.design(
        3
    )


@pytest.mark.long
def test_runs_spread_over_four_devices_and_do_not_change():
    script = """
import jax, numpy as np, rapjax
from rapjax.algorithms import vectorised
used, (start, advance) = set(), vectorised.compiled("cpu")
def watched(*arguments):
    progress, run = advance(*arguments)
    used.update(run.trace.devices())
    return progress, run
vectorised.compiled = lambda platform: (start, watched)
def search(devices):
    return rapjax.search("rrap_bridge", "firefly", runs=512, evaluations=500, device=devices)
assert np.array_equal(search(jax.devices()[:1]).trace, search(jax.devices()).trace)
assert len(used) == 4
"""
    subprocess.run(
        [sys.executable, "-c", script], check=True, env=os.environ | {"JAX_NUM_CPU_DEVICES": "4"}
    )


def test_problems_of_one_shape_share_their_chunks_and_keep_their_runs(monkeypatch):
    problems = [
        rapjax.load(name, limits={"weight": weight}, every=change)
        for name, change in [
            ("rrap_bridge", {}),
            ("rrap_bridge", {"params": {"beta": 1.4}}),
            ("satellite_adcs", {}),
            ("satellite_adcs", {"switch": 0.9}),
        ]
        for weight in (400, 900)
    ]
    sizes, stacked = [], batching.stacked
    monkeypatch.setattr(batching, "stacked", lambda *a: sizes.append(len(a[0])) or stacked(*a))
    monkeypatch.setattr(batching, "_compile", lambda *_: None)  # it stacks a chunk too
    options = {"runs": 7, "evaluations": 500, "seed": 5}
    together = rapjax.search_many(problems, "firefly", **options)
    assert sizes == [4, 4]
    for problem, runs in zip(problems, together, strict=True):
        alone = rapjax.search(problem, "firefly", **options)
        assert alone.table() == runs.table()
        np.testing.assert_array_equal(alone.trace, runs.trace)


@pytest.mark.long
def test_chunks_of_many_blocks_as_on_a_gpu_give_the_same_runs(monkeypatch):
    grid = [{"name": "genetic", "mutation": [0.5, 2]}]
    options = {"runs": 70, "evaluations": 1000, "proof_time": 0}
    plain = rapjax.compare("satellite_adcs", grid, **options)
    sizes, stacked = [], batching.stacked
    monkeypatch.setattr(batching, "stacked", lambda *a: sizes.append(a[1]) or stacked(*a))
    monkeypatch.setattr(devices, "on_cpu", lambda _: False)
    packed = rapjax.compare("satellite_adcs", grid, **options)
    assert list(packed.runs) == ["genetic mutation=0.5", "genetic mutation=2"]
    for label, runs in packed.runs.items():
        np.testing.assert_array_equal(runs.trace, plain.runs[label].trace)
    alone = rapjax.search("satellite_adcs", "genetic", mutation=2, **options)
    assert sizes == [256, 128]
    np.testing.assert_array_equal(alone.trace, packed.runs["genetic mutation=2"].trace)
    assert not np.array_equal(alone.trace, packed.runs["genetic mutation=0.5"].trace)


@pytest.mark.long
@pytest.mark.parametrize("name", ["fyffe", "rrap_bridge", "satellite_adcs"])
def test_changing_a_number_does_not_recompile(name):
    traces = []

    def init(key, task):
        traces.append(1)
        return genetic.ALGORITHM.init(key, task)

    counted = rapjax.Algorithm(init, genetic.step, "counted", genetic.DEFAULTS)
    data = rapjax.load(name).to_dict()
    first = rapjax.search(data, counted, runs=2, evaluations=2000)
    part = data["subsystems"][0]["parts"][0]
    part["uses"]["cost"] *= 2
    changes = {
        "fyffe": {"reliability": 0.999},
        "rrap_bridge": {"reliability": {"min": 0.6, "max": 0.9}},
    }
    part |= changes.get(name, {"failure_rate": 0.001})
    data["limits"]["weight"] += 7
    second = rapjax.search(data, counted, runs=90, evaluations=2500, seed=1, mutation=2)
    assert len(traces) == 1
    assert second.design(0) != first.design(0)


class Counter(NamedTuple):
    proposed: jax.Array


def counting():
    """Proposes 0, 1, 2... thousandths, so that the best of -x tells how many were scored."""

    def step(key, state, batch, task):
        numbers = state.proposed + jnp.arange(task.population, dtype=jnp.float32)
        return Counter(state.proposed + task.population), numbers[None] / 1000

    return rapjax.Algorithm(lambda key, task: step(key, Counter(jnp.float32(0)), None, task), step)


def test_the_budget_is_a_hard_cap_that_includes_the_first_population():
    algorithm, function = counting(), lambda x: -x[0]
    for budget in (50, 51, 99, 730):
        found = rapjax.minimise(function, [0], [1000], algorithm, runs=1, evaluations=budget)
        assert (round(found.x[0, 0]), found.marks[-1]) == (budget - 1, budget)


def test_a_function_on_the_host_is_called_within_the_budget_and_in_float64():
    seen = []

    def on_host(x):
        seen.append(x.dtype)
        return np.float64(1 + 1e-12 * (np.asarray(x) ** 2).sum())

    def function(x):
        shape = jax.ShapeDtypeStruct((), np.float64)
        return jax.pure_callback(on_host, shape, x, vmap_method="sequential")

    for name in ("genetic", "memetic"):
        seen.clear()
        found = rapjax.minimise(function, [1], [2], name, runs=3, evaluations=105, population=20)
        assert seen == [np.float64] * 3 * 105
        np.testing.assert_allclose(found.value - 1, 1e-12 * found.x[:, 0] ** 2, rtol=1e-3)
    assert not jax.config.jax_enable_x64


def test_an_algorithm_may_draw_from_any_distribution():
    def step(key, state, batch, task):
        return state, jax.random.poisson(key, 3.0, task.shape) / 10

    algorithm = rapjax.Algorithm(lambda key, task: step(key, (), None, task), step)
    found = rapjax.minimise(lambda x: abs(x[0] - 5), [0], [10], algorithm, runs=2, evaluations=200)
    np.testing.assert_allclose(found.x, 5)


def test_gradients_are_charged():
    algorithm = counting()
    charged = rapjax.Algorithm(algorithm.init, algorithm.step, gradients=True)
    found = rapjax.minimise(lambda x: -x[0], [0], [1000], charged, runs=1, evaluations=602)
    assert (round(found.x[0, 0]), found.marks[-1]) == (199, 600)


@pytest.mark.long
@pytest.mark.parametrize("name", ["genetic", "firefly", "memetic"])
def test_a_non_finite_objective_ranks_last_and_feasible_comes_first(name):
    def function(x):
        value = 1e6 * ((x[0] - 0.3) ** 2 + (x[1] - 2.2) ** 2)
        return jnp.where(x[0] < -0.5, jnp.nan, jnp.where(x[0] > 0.9, -jnp.inf, value))

    found = rapjax.minimise(
        function,
        [-1, -3],
        [1, 3],
        name,
        integer=[False, True],
        constraints=lambda x: 1e-9 * (x[0] - 0.1),
        runs=5,
        evaluations=6000,
    )
    assert found.feasible.all()
    np.testing.assert_allclose(found.x, [[0.1, 2]] * 5, atol=0.02)
    assert (found.x[:, 0] <= 0.1).all()


def test_the_generator_is_splitmix64():
    with jax.enable_x64():
        key = jax.random.wrap_key_data(np.array([1234567, 0], np.uint32), impl=random.SPLITMIX)
        words = np.asarray(jax.random.bits(key, (3,), np.uint64)).tolist()
    # The reference implementation's first outputs for this seed.
    assert words == [6457827717110365317, 3203168211198807973, 9817491932198370423]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "runs must be a whole number"),
        ({"evaluations": 10}, "below one population"),
        ({"algorithm": "firefy"}, "did you mean 'firefly'"),
        ({"algorithm": "firefly", "alpah": 1}, "did you mean 'alpha'"),
        ({"algorithm": "firefly", "alpha": -1}, "firefly.alpha must be a number"),
        ({"algorithm": "firefly", "alpha": float("inf")}, "firefly.alpha must be a number"),
        ({"algorithm": "firefly", "alpha": [1, 2]}, "grid"),
        ({"algorithm": "differential", "population": 2}, "from 4"),
        ({"algorithm": "firefly", "objectives": ["cost"]}, "one objective"),
        ({"shard": 2, "shards": 2}, "shard must be"),
        ({"device": "gpu"}, "no such device"),
    ],
)
def test_bad_settings(options, message):
    if options.get("device") == jax.default_backend():
        pytest.skip("this machine has a GPU")
    with pytest.raises(rapjax.InputError, match=message):
        rapjax.search("fyffe", **options)


@pytest.mark.parametrize("factorises", [False, True])
def test_only_programs_that_call_lapack_take_turns(factorises, monkeypatch):
    def init(key, task):
        return 0.0, jax.random.uniform(key, task.shape, jnp.float32)

    def step(key, state, batch, task):
        scale = jnp.linalg.eigvalsh(jnp.cov(batch.genes)).max() if factorises else 1.0
        return state, (scale * jax.random.uniform(key, task.shape)).astype(jnp.float32)

    held, run = [], kernel.Kernel._run
    monkeypatch.setattr(
        kernel.Kernel,
        "_run",
        lambda *a: held.append(a[0].calls_lapack and kernel._ONE_LAPACK_CALLER.locked()) or run(*a),
    )
    algorithm = rapjax.Algorithm(init, step, name="mine")
    rapjax.search("satellite_adcs", algorithm, runs=2, evaluations=200, proof_time=0)
    assert set(held) == {factorises}
