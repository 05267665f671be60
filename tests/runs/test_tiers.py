"""A size class's program gives the runs of a problem's own, and is compiled once for them all."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import rapjax
from rapjax.algorithms import PADDED, genetic, landscape, pareto, vectorised
from rapjax.algorithms.genome.size_class import SizeClass
from rapjax.runs import batching, planning, tiers, variants
from rapjax.runtime import devices, fusion
from rapjax.system.system import System
from tests import generate

#: As in the algorithms' contract, whose compiled programs these tests then share.
DATA = generate.problem(7, size=4)


def batch_of(problem, algorithm="genetic", runs=2, evaluations=1000):
    (variant,), system = variants.expand(algorithm), System.of(rapjax.load(problem))
    encoded = landscape.encode(system)
    sizes = 1, system.continuous, evaluations, encoded.options
    plan = planning.planned(variant, encoded.landscape, *sizes)
    inputs = planning.inputs_for(plan, variant, encoded.data, encoded.space, 0, evaluations)
    return batching.Batch(plan, [batching.Request(inputs, range(runs))], devices.choose("cpu"))


@pytest.fixture
def programs(monkeypatch):
    """The plans of the kernels that are made, one for each program."""
    made, kernel = [], batching.Kernel
    monkeypatch.setattr(batching, "Kernel", lambda *a: made.append(a[0]) or kernel(*a))
    return made


def unsorted(elite, batch):
    return pareto.Elite(pareto.scored(batch), batch.objectives[0].astype(np.float32))


def _scores(scorer, data, genes):
    return scorer(data, genes), scorer.linearised(data, genes)


SCORES = jax.jit(_scores, static_argnums=0, compiler_options=fusion.CPU_OPTIONS)


def scores(batch, genes):
    """The figures, and the linearisation, as a lane of a chunk would get them."""
    inputs = batching.stacked(batch.requests, 2, batch.plan.pool)
    data = jax.tree.map(
        lambda node: (
            node._replace(start=node.start[0])
            if vectorised.is_pooled(node)
            else (node if vectorised.is_common(node) else node[0])
        ),
        inputs.data,
        is_leaf=vectorised.is_common,
    )
    data.pop("options", None)
    padded = np.pad(genes, [(0, len(inputs.space.levels) - len(genes)), (0, 0)])
    with jax.enable_x64():
        return jax.device_get(SCORES(batch.plan.landscape, data, padded))


def test_one_program_scores_any_small_structure_as_numpy_does():
    compiled = SCORES._cache_size()
    for seed in range(24):
        problem = generate.problem(seed)
        system = System.of(rapjax.load(problem))
        genome = landscape.encode(system).genome
        genes = np.random.default_rng(seed).random((len(genome.genes), 20), np.float32)
        ((loss,), excess), (*again, at) = scores(tiers.in_its_class(batch_of(problem)), genes)
        truth = system.score_all(genome.decode(genes))
        np.testing.assert_allclose(loss, truth.loss, rtol=1e-12)
        limits = system.formulation.limits[:, None]
        np.testing.assert_allclose((1 + np.array(excess)) * limits, truth.uses.T, rtol=1e-9)
        np.testing.assert_array_equal(np.vstack([*again[0], *again[1]]), [loss, *excess])
        # The loss is linear in each subsystem, so a slope tells the effect of another option.
        other = np.where((genome.owner == genome.owner.min())[:, None], genes[:, :1], genes)
        step = at.probability[0, :1] - at.probability[0]
        moved = system.score_all(genome.decode(other)).loss
        np.testing.assert_allclose(loss + at.slope[0] * step, moved, rtol=1e-9, atol=1e-15)
    assert SCORES._cache_size() == compiled + 1


@pytest.mark.long
@pytest.mark.parametrize("problem", ["suite1_blocks_42", "suite1_capacity_03", "satellite_adcs"])
def test_both_scorers_round_alike(problem):
    own = batch_of(problem)
    size = len(own.requests[0].inputs.space.levels)
    genes = np.random.default_rng(0).random((size, 20), np.float32)
    pairs = (jax.tree.leaves(scores(batch, genes)) for batch in (own, tiers.in_its_class(own)))
    for ours, padded in zip(*pairs, strict=True):
        np.testing.assert_array_equal(ours, padded[: len(ours)])


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "problem"), [*((name, DATA) for name in PADDED), ("genetic", "quadcopter")]
)
def test_both_tiers_give_the_same_runs(name, problem, monkeypatch, programs):
    options = {"runs": 4, "evaluations": 2000, "population": 20, "proof_time": 0}
    if variants.named(name).front:
        # The sorting of fronts reads no gene, and is most of what would be compiled. No other test
        # has this population, so none is given these programs.
        options |= {"objectives": ["cost"], "population": 11}
        monkeypatch.setattr(pareto, "update", unsorted)
    found = []
    for short in (False, True):
        monkeypatch.setattr(tiers, "_is_short", lambda *_, short=short: short)
        found.append(rapjax.search(problem, name, **options))
    assert [isinstance(plan.landscape.layout, SizeClass) for plan in programs] == [False, True]
    np.testing.assert_array_equal(found[0].trace, found[1].trace)
    assert found[0].table() == found[1].table()
    assert found[0].result.get("points") == found[1].result.get("points")


def test_the_suite_needs_few_programs(programs):
    names = [name for name in rapjax.problem.builtin.suite() if int(name[-2:]) <= 24]
    batching.Pipeline(tiers.chosen([batch_of(name, runs=30) for name in names])).close()
    # With tables, of up to 32 and 64 genes; against a demand; and continuous.
    assert (len(names), len(programs)) == (30, 4)


def test_long_work_gets_a_program_of_its_own():
    def in_a_class(*batches):
        chosen = tiers.chosen([batch_of(name, runs=runs) for name, runs in batches])
        return [isinstance(batch.plan.landscape.layout, SizeClass) for batch in chosen]

    alike = "suite1_series_05", "suite1_blocks_06"
    assert in_a_class((alike[0], 999)) == [True]
    assert in_a_class((alike[0], 1000)) == in_a_class(("rrap_bridge", 2)) == [False]
    assert in_a_class((alike[0], 1000), (alike[1], 10_000)) == [True, False]


def test_a_users_algorithm_sees_no_padding_and_compiles_once_for_a_count_of_genes():
    seen = []

    def init(key, task):
        seen.append((task.shape, task.space.size, len(task.space.owner)))
        return genetic.ALGORITHM.init(key, task)

    # It has the name of a built-in algorithm, and all but one of its functions.
    mine = replace(genetic.ALGORITHM, init=init)
    names = ["suite1_series_10", "suite1_blocks_10", "suite1_network_10"]
    options = {"runs": 3, "evaluations": 400, "population": 20}
    found = rapjax.search_many(names, mine, **options)
    assert seen == [((20, 20), None, 20)]
    for ours, padded in zip(found, rapjax.search_many(names, "genetic", **options), strict=True):
        np.testing.assert_array_equal(ours.trace, padded.trace)
