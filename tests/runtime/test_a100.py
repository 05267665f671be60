"""Every batched kernel compiles for a GPU, within its memory and with no stop for the host.

No card is needed. Opt in with the `cuda` extra, and RAPJAX_GPU_TARGET=FILE: the description of
the card that XLA takes, as a text protobuf.
"""

import os
import re
from functools import cache
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import rapjax
from rapjax.algorithms import NAMES, landscape, vectorised
from rapjax.availability import driver as simulator
from rapjax.availability.simulators import plan, whole_system
from rapjax.fdi import Faults, ParityTest, Simulation, kernel, simulation
from rapjax.model.structure.modules import Structure
from rapjax.runs import batching, job, planning, precision, tiers, variants
from rapjax.runs.kernel import GPU_STRIDE, bytes_held
from rapjax.runs.searchable.built_in import BuiltIn
from rapjax.runs.searchable.custom import Custom
from rapjax.runtime import random
from rapjax.system.system import System
from tests.availability.simulators.test_kernels import OPTION

TARGET = os.environ.get("RAPJAX_GPU_TARGET")
pytestmark = pytest.mark.skipif(not TARGET, reason="set RAPJAX_GPU_TARGET to compile for a GPU")


@cache
def card():
    from jax._src import xla_bridge
    from jax.experimental import topologies

    xla_bridge._discover_and_register_pjrt_plugins()
    topology = topologies.get_topology_desc(
        platform="cuda", target_config=Path(TARGET).read_text(), topology="1x1x1"
    )
    return jax.sharding.SingleDeviceSharding(topology.devices[0])


def compiled(function, *arguments):
    """The program's bytes of memory, the places where it waits for the host, and its text.

    Those are its conditionals, and its loops of unknown length.
    """
    shapes = jax.tree.map(
        lambda x: jax.ShapeDtypeStruct(x.shape, x.dtype, sharding=card()),
        jax.eval_shape(lambda *same: same, *arguments),
    )
    program = jax.jit(function).trace(*shapes).lower().compile()
    text = program.as_text()
    loops = [line for line in text.splitlines() if re.search(r"\bwhile\(", line)]
    assert loops and "callback" not in text
    unknown = sum("known_trip_count" not in line for line in loops)
    return bytes_held(program), unknown + len(re.findall(r"\bconditional\(", text)), text


def pumps(design, params):
    n, r = design["n"], design["r"]
    return {"risk": jnp.sum((1 - r) ** n), "cost": jnp.sum(params["price"] * n / (1 - r) ** 0.5)}


CUSTOM = rapjax.CustomProblem(
    pumps,
    {"n": rapjax.Integer(1, 6, shape=4), "r": rapjax.Real(0.5, 0.999, shape=4)},
    parameters={"price": np.arange(1.0, 5.0)},
    minimise="risk",
    limits={"cost": 200},
)


def search_on_the_card(problem, name, in_its_class=False, alike=False):
    """What `compiled` gives for a chunk of 2,048 runs, planned as a study would plan it."""
    (variant,) = variants.expand(name)
    built_in = isinstance(problem, str)
    problem = (
        BuiltIn(System.of(rapjax.load(problem)))
        if built_in
        else Custom(problem.definition, problem)
    )
    runs = job.RunSet(problem, [variant], range(2048), 1000, 0, [1] * bool(variant.algorithm.front))
    request = next(runs.waiting())[1]._replace(runs=range(2048))
    batch = batching.Batch(runs.plans[0], [request], [*card().device_set])
    batch = tiers.in_its_class(batch) if in_its_class else batch
    search_plan = batch.plan._replace(stride=GPU_STRIDE)

    def search(span, inputs):
        return vectorised.advance_all(
            search_plan, span, inputs, vectorised.start_all(search_plan, inputs)
        )

    with jax.enable_x64():
        chunk = batching.stacked(batch.requests, 2048, search_plan.pool, alike)
        return compiled(search, np.int32([0, GPU_STRIDE]), chunk)


@pytest.mark.parametrize("in_its_class", [False, True])
@pytest.mark.parametrize("problem", ["rrap_bridge", "fyffe"])
@pytest.mark.parametrize("name", NAMES)
def test_searches(name, problem, in_its_class):
    memory, waits, text = search_on_the_card(problem, name, in_its_class)
    assert memory < 4e9 and not waits
    assert "firefly" not in name or "highest" in text.lower()


@pytest.mark.parametrize(
    ("problem", "name", "in_its_class"),
    [
        ("suite1_network_24", "memetic", False),
        ("suite1_network_24", "memetic", True),
        ("suite1_capacity_04", "memetic", True),
        (CUSTOM, "memetic", False),
        (CUSTOM, "genetic", False),
        ("rrap_bridge", "evosax.PSO", False),
    ],
)
def test_other_searches(problem, name, in_its_class):
    if name.startswith("evosax"):
        pytest.importorskip("evosax")
    memory, waits, _ = search_on_the_card(problem, name, in_its_class)
    assert memory < 4e9 and not waits


@pytest.mark.parametrize(
    ("problem", "name"),
    [*(("rrap_bridge", n) for n in NAMES), ("fyffe", "memetic"), (CUSTOM, "memetic")],
)
def test_searches_whose_runs_share_their_inputs(problem, name):
    memory, waits, _ = search_on_the_card(problem, name, alike=True)
    assert memory < 4e9 and not waits


def test_a_wait_for_the_host_is_seen():
    def waiting(x):
        x = jax.lax.while_loop(lambda x: x.sum() < 100, lambda x: 2 * x, x)
        return jax.lax.cond(x[0] > 1, lambda: jnp.sort(x), lambda: jnp.cumsum(x))

    assert compiled(waiting, np.ones(64, np.float32))[1] == 2


@pytest.mark.parametrize("problem", ["rrap_bridge", "quadcopter"])
def test_single_precision_has_no_float64_division_root_or_transcendental(problem):
    def costly_in_float64(encoded):
        (variant,), (_, scorer, data, space) = variants.expand("genetic"), encoded
        search_plan = planning.planned(variant, scorer, 1, True, 1000)._replace(stride=16)
        inputs = planning.inputs_for(search_plan, variant, data, space, 0, 1000)

        def search(span, inputs):
            start = vectorised.start_all(search_plan, inputs)
            return vectorised.advance_all(search_plan, span, inputs, start)

        chunk = batching.stacked([batching.Request(inputs, range(256))], 256)
        with jax.enable_x64():
            text = compiled(search, np.int32([0, 16]), chunk)[2]
        return re.findall(r"= f64\S* (?:divide|r?sqrt|power|log|exponential)[\w-]*\(", text)

    double = landscape.encode(System.of(rapjax.load(problem)))
    assert costly_in_float64(double) and not costly_in_float64(precision.in_single(double))


@pytest.mark.parametrize("first", [False, True])
def test_simulators(first):
    plain = whole_system.experiment([OPTION], Structure.series(1), 1, first, 400_000, True)
    for experiment in (plan.experiment(OPTION, first, 0, True), plain):
        inputs, which = simulator.stacked([experiment], [(0, block) for block in range(256)])
        with jax.enable_x64():
            keys = jax.random.split(random.key(0), 256)
            memory, unknown, _ = compiled(experiment.kernel, inputs, which, keys)
        assert memory < 1e9 and not unknown


@pytest.mark.parametrize(("faults", "together"), [(1, False), (3, False), (2, True)])
def test_fault_detection(faults, together):
    trial = Simulation(ParityTest("dodecahedron", 1e-10), Faults(count=faults, together=together))
    group, model, *_ = trial._scheme(1.0)
    bins = kernel.Bins(*np.ones((2, 2), np.float32), np.ones(2, np.int32), np.int32(1))
    width, trials = trial._batch_shape(on_cpu=False)
    sizes = {"cells": simulation.CELLS, "width": width, "steps": trials // width // kernel.GROUP}
    with jax.enable_x64():
        memory, unknown, _ = compiled(
            lambda *given: kernel.histogram(*given, **sizes, group=group),
            model,
            bins,
            np.zeros(3, int),
            np.int32(1),
        )
    assert memory < 2e8 and not unknown
