"""The kernels on other backends and in batches, and the tables of distributions that they read."""

import ast
import os
import subprocess
import sys

import jax
import numpy as np
import pytest

from rapjax.availability import distribution_tables, driver, estimation
from rapjax.availability.option import Option
from rapjax.availability.settings import Settings
from rapjax.availability.simulators import importance_sampling, plan, whole_system
from rapjax.availability.target import STEADY_STATE, Target
from rapjax.model.lifetimes import LifeDistribution
from rapjax.model.structure.modules import Structure
from rapjax.runtime import random
from tests.availability import truth

pytestmark = pytest.mark.long

OPTION = Option(
    LifeDistribution("weibull", (2, 300)), LifeDistribution("gamma", (2, 20)), 3, 1, False, 1
)
TARGETS = {False: STEADY_STATE, True: Target("first_failure")}
_FIGURES = """
from rapjax.availability import driver
from rapjax.availability.settings import Settings
from rapjax.availability.target import STEADY_STATE
from tests.availability.simulators.test_kernels import experiments
effort = driver.Effort(0, 1e-3, 400_000)
runs = (driver.run([each], STEADY_STATE, effort, Settings()) for each in experiments(False))
figures = [run[0][:3] for run in runs]
"""


def experiments(first):
    one = Structure.series(1)
    return plan.experiment(OPTION, first, 0), whole_system.experiment(
        [OPTION], one, 1, first, 400_000
    )


def batch(*experiments):
    inputs = jax.tree.map(lambda *leaves: np.stack(leaves), *(e.inputs for e in experiments))
    return inputs, np.arange(len(experiments)), jax.random.split(random.key(0), len(experiments))


@pytest.mark.parametrize("first", [False, True])
def test_kernels_lower_for_cuda(first):
    with jax.enable_x64():
        for each in experiments(first):
            exported = jax.export.export(jax.jit(each.kernel), platforms=["cuda"])(
                *batch(each, each)
            )
            assert "callback" not in exported.mlir_module()
            assert "xla_cpu" not in exported.mlir_module()


@pytest.mark.parametrize("first", [False, True])
def test_batches_and_loops_as_on_a_gpu_give_the_same_figures(first, monkeypatch):
    one, effort = Structure.series(1), driver.Effort(0, 1e-9, 1)

    def figures(known):
        weighted = [plan.experiment(OPTION, first, stream, known) for stream in range(4)]
        plain = [whole_system.experiment([OPTION], one, 1, first, 1, known)]
        runs = (driver.run(each, TARGETS[first], effort, Settings()) for each in (weighted, plain))
        return [estimate[:3] for run in runs for estimate in run]

    expected = figures(False)
    monkeypatch.setattr(driver.devices, "on_cpu", lambda _: False)
    np.testing.assert_allclose(figures(True), expected, rtol=1e-5)


def test_a_gpus_batches_hold_each_table_once():
    each = [plan.experiment(OPTION, False, 0)] * 3
    batches = list(driver._batches(each, dict.fromkeys(range(3), range(111)), 256))
    assert list(map(len, batches)) == [256, 77]
    inputs, which = driver.stacked(each, batches[0])
    assert len(inputs.life.time) == 16 and np.bincount(which).tolist() == [111, 111, 34]


def test_four_devices_give_the_same_figures():
    code = f"{_FIGURES}import jax; assert jax.device_count() == 4; print(figures)"
    environment = os.environ | {
        "JAX_NUM_CPU_DEVICES": "4",
        "PYTHONPATH": os.pathsep.join(sys.path),
        # Each device compiles for itself. Unoptimised, that is quicker, but rounds differently.
        "XLA_FLAGS": "--xla_backend_optimization_level=0",
    }
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    here = {}
    exec(_FIGURES, here)
    np.testing.assert_allclose(ast.literal_eval(printed), here["figures"], rtol=1e-5)


def test_one_compilation_serves_all_laws_and_sizes_and_a_batch_changes_nothing():
    other = OPTION._replace(
        life=LifeDistribution("lognormal", (5, 0.5)), repair=LifeDistribution("fixed", (30,))
    )
    pair = [plan.experiment(option, False, 0) for option in (OPTION, other)]
    assert pair[0].kind == pair[1].kind
    with jax.enable_x64():
        inputs, which, keys = batch(*pair)
        together = pair[0].kernel(inputs, which, keys)
        alone = pair[1].kernel(*batch(pair[1])[:2], keys[1:])
        np.testing.assert_allclose(together.down[1], alone.down[0], rtol=1e-6)
        compiled = importance_sampling.simulate._cache_size()
        cold = plan.experiment(other._replace(units=6, required=2, standby=True, crews=2), False, 0)
        cold.kernel(*batch(cold)[:2], keys[1:])
        assert importance_sampling.simulate._cache_size() == compiled


@pytest.mark.parametrize(
    "law",
    [
        LifeDistribution("exponential", (1e6,)),
        LifeDistribution("weibull", (0.5, 3.0)),
        LifeDistribution("gamma", (3.0, 0.01)),
        LifeDistribution("lognormal", (8.0, 1.5)),
    ],
)
def test_tables_hold_a_law_far_into_both_tails(law):
    exact, tables = (
        truth.frozen(truth.law(law.distribution, *law.parameters)),
        distribution_tables.tables(law),
    )
    hazards = np.geomspace(1e-12, 30, 500)
    times = np.where(hazards < 1, exact.ppf(-np.expm1(-hazards)), exact.isf(np.exp(-hazards)))
    with jax.enable_x64():
        forward = distribution_tables.look_up(
            jax.numpy.array(tables.hazard[None]), 0, times / tables.scale
        )
        back, ages = (
            np.asarray(distribution_tables.look_up(jax.numpy.array(table[None]), 0, hazards))
            * tables.scale
            for table in (tables.time, tables.age)
        )
    np.testing.assert_allclose(forward, hazards, rtol=1e-3)
    np.testing.assert_allclose(back, times, rtol=1e-3)
    mean_age = np.trapezoid(ages * hazards * np.exp(-hazards), np.log(hazards))
    assert mean_age == pytest.approx(exact.moment(2) / 2 / exact.mean(), rel=2e-3)


@pytest.mark.skipif(not os.environ.get("RAPJAX_ALL_SHAPES"), reason="set RAPJAX_ALL_SHAPES=1")
@pytest.mark.parametrize("first", [False, True])
@pytest.mark.parametrize(("units", "crews"), [(6, 2), (6, 3), (9, 2), (9, 3), (17, 2), (17, 3)])
def test_every_compiled_shape(units, crews, first):
    life, repair = (
        LifeDistribution("exponential", (100.0,)),
        LifeDistribution("exponential", (50.0 * crews / units,)),
    )
    option = Option(life, repair, units, units - 4, False, crews)
    effort = driver.Effort(driver.TABLES, 0.1, 10_000_000)
    (result,) = driver.run([plan.experiment(option, first, 0)], TARGETS[first], effort, Settings())
    assert abs(result.loss - estimation.exactly(option, TARGETS[first]).loss) < 4 * result.error
    assert result.precision < 0.2
