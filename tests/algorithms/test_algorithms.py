"""The contract that every algorithm must keep."""

import math
import re
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pytest
import yaml

import rapjax
from rapjax.algorithms import NAMES, firefly, landscape, vectorised
from rapjax.runs import batching, planning, precision, variants
from rapjax.system.system import System
from tests import generate, oracle

SEVERAL = [name for name in NAMES if variants.named(name).front]
SINGLE = [name for name in NAMES if name not in SEVERAL]
#: Counts, parts, mixes and strategies, on a network. One shape, so each algorithm compiles once.
DATA = generate.problem(7, size=4)
SMALL = {"runs": 6, "population": 20}


@pytest.mark.parametrize("name", SINGLE)
def test_finds_the_enumerated_optimum_and_reports_it_truly(name):
    runs = rapjax.search(DATA, name, evaluations=4000, **SMALL)
    assert runs.unreliability.min() == pytest.approx(oracle.everything(DATA)[0].min(), rel=1e-9)
    assert runs.feasible.all()
    for i in range(len(runs)):
        loss, uses = oracle.score(DATA, runs.design(i))
        assert runs.unreliability[i] == pytest.approx(loss) == runs.trace[i, -1]
        assert all(uses[key] <= limit * (1 + 1e-12) for key, limit in DATA["limits"].items())
    assert (runs.trace[:, 1:] <= runs.trace[:, :-1]).all()


@pytest.mark.parametrize("name", SINGLE)
def test_with_nothing_feasible_no_run_claims_to_be(name):
    result = rapjax.search(
        DATA | {"limits": {"cost": 0.5, "weight": 9}}, name, evaluations=200, **SMALL
    ).result
    assert (result.status, result.design) == ("infeasible", None)
    assert not result.runs[name].feasible.any()


@pytest.mark.long
@pytest.mark.parametrize("name", [name for name in SINGLE if name != "random"])
def test_continuous_genes_come_close_to_the_optimum(name):
    runs = rapjax.search("rrap_series", name, runs=32, evaluations=10_000)
    gaps = runs.unreliability / 0.06831761209291497 - 1
    assert runs.feasible.all() and gaps.min() > -1e-9
    assert np.median(gaps) < (1e-3 if name == "memetic" else 0.03)


@pytest.mark.long
def test_the_cheapest_design_for_a_target():
    loss, uses = oracle.everything(DATA)
    target = float(np.quantile(loss, 0.1)) * (1 + 1e-9)
    data = DATA | {"goal": {"minimise": "cost", "unreliability": target}}
    result = rapjax.search(data, evaluations=3000, **SMALL).result
    assert (result.status, result.uses["cost"]) == ("optimal", uses["cost"][loss <= target].min())


@pytest.mark.long
@pytest.mark.parametrize("name", SEVERAL)
def test_fronts_are_feasible_distinct_non_dominated_and_nearly_whole(name):
    loss, uses = oracle.everything(DATA)
    exact = oracle.front(np.column_stack([uses["cost"], loss]))
    runs = rapjax.search(DATA, name, evaluations=4000, objectives=["cost"], runs=4, population=40)
    for i in range(len(runs)):
        front = runs.front(i)
        points = np.column_stack([front.uses[:, 0], front.loss])
        assert front.feasible.all() and len(oracle.front(points)) == len(points)
    found = [[point.uses["cost"], point.unreliability] for point in runs.result.points]
    np.testing.assert_allclose(found, exact)
    assert runs.result.comparison["algorithms"][name]["measures"]["hypervolume"]["worst"] > 0.98


@pytest.mark.long
@pytest.mark.parametrize("name", SEVERAL)
def test_a_flat_objective_and_three_objectives_cause_no_nan(name):
    subsystem = {
        "name": "a",
        "units": {"max": 3},
        "reliability": 0.9,
        "uses": {"cost": 0, "weight": 1},
    }
    result = rapjax.search(
        {"subsystems": [subsystem]}, name, runs=2, evaluations=100, population=7
    ).result
    assert [point.unreliability for point in result.points] == pytest.approx([0.1, 0.01, 0.001])
    measures = result.comparison["algorithms"][name]["measures"]
    assert all(math.isfinite(summary["mean"]) for summary in measures.values())


@pytest.mark.parametrize("gamma", [0, 1, 30, 1000])
def test_the_fireflys_pull_is_its_formula(gamma):
    rng = np.random.default_rng(0)
    genes, rank = rng.random((4, 9), np.float32), rng.permutation(9) * 1e-9
    offsets = genes[:, :, None] - genes[:, None]
    weights = np.exp(-gamma * (offsets**2).mean(0)) * (rank[:, None] < rank)
    expected = 1.5 * (offsets * weights).sum(1) / np.maximum(weights.sum(0), 1)
    task = SimpleNamespace(params={"gamma": np.float32(gamma), "beta0": np.float32(1.5)})
    with jax.enable_x64():
        batch = SimpleNamespace(genes=jax.numpy.asarray(genes), rank=jax.numpy.asarray(rank))
        np.testing.assert_allclose(firefly.pull(batch, task), expected, atol=2e-5)


def test_a_problem_with_nothing_to_choose():
    runs = rapjax.search("ins_hexad", runs=1, evaluations=100)
    assert runs.reliability[0] == pytest.approx(0.6870241687849332)


@pytest.mark.long
@pytest.mark.parametrize("name", NAMES)
def test_lowers_for_cuda_with_no_host_callback(name):
    (variant,) = variants.expand(name)
    several = variant.algorithm.front is not None
    encoded = landscape.encode(System.of(rapjax.load("rrap_bridge")), [1] if several else [])
    plan = planning.planned(variant, encoded.landscape, 1 + several, True, 1000)
    inputs = planning.inputs_for(plan, variant, encoded.data, encoded.space, 0, 1000)
    leaves, tree = jax.tree.flatten(batching.stacked([batching.Request(inputs, range(4))], 4))
    plan = plan._replace(stride=16)

    @jax.jit
    def kernel(*flat):
        inputs = tree.unflatten(flat)
        progress = vectorised.start_all(plan, inputs)
        return jax.tree.leaves(
            vectorised.advance_all(plan, inputs.trace_generations[:2], inputs, progress)
        )

    with jax.enable_x64():
        text = jax.export.export(kernel, platforms=["cuda"])(*leaves).mlir_module()
    assert "stablehlo.while" in text
    # A callback to the host would be a custom call.
    assert "stablehlo.custom_call" not in text


@pytest.mark.parametrize("name", NAMES)
def test_its_config_file_holds_its_defaults(name):
    config = yaml.safe_load((Path(__file__).parents[2] / f"conf/algorithm/{name}.yaml").read_text())
    assert config == variants.expand(name)[0].record


@pytest.mark.parametrize("problem", ["rrap_bridge", "quadcopter"])
def test_in_single_precision_cuda_gets_no_float64_division_root_or_transcendental(problem):
    def costly_in_float64(encoded):
        genes = np.zeros((len(encoded.space.levels), 50), np.float32)
        leaves, tree = jax.tree.flatten(encoded.data)
        scorer = jax.jit(lambda genes, *flat: encoded.landscape(tree.unflatten(flat), genes))
        with jax.enable_x64():
            text = jax.export.export(scorer, platforms=["cuda"])(genes, *leaves).mlir_module()
        return re.findall(r"stablehlo\.(?:divide|r?sqrt|power|log|exp)\w* .*f64>", text)

    double = landscape.encode(System.of(rapjax.load(problem)))
    assert costly_in_float64(double) and not costly_in_float64(precision.in_single(double))
