import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import rapjax
from experiments import satellite
from rapjax.availability.option_tables import RepairTables
from rapjax.availability.settings import Settings
from rapjax.availability.system import with_tables
from rapjax.exact import front as exact
from rapjax.exact.prove import prove
from rapjax.exact.state import SolverState
from rapjax.model.measures import MeanTime
from rapjax.system.options import OptionTable
from rapjax.system.system import System
from tests import generate, oracle


def test_published_sizes():
    assert len(rapjax.front("satellite_adcs", ["cost"]).points) == 95
    assert len(rapjax.front("taboada", ["cost", "weight"]).points) == 6112


def test_a_tie_in_floating_point_adds_no_point():
    data = rapjax.load("taboada").to_dict()
    for subsystem in data["subsystems"]:
        subsystem["mixing"] = False
    assert len(rapjax.front(data).points) == 577


@pytest.mark.parametrize("objectives", [["cost"], ["weight", "cost"]])
@pytest.mark.parametrize("seed", range(32))
def test_fronts_agree_with_enumeration(seed, objectives):
    data = generate.problem(seed, size=4)
    if seed % 3 == 0:
        del data["limits"]
    loss, uses = oracle.everything(data)
    result = rapjax.front(data, objectives)
    assert result.status == ("optimal" if len(loss) else "infeasible")
    expected = oracle.front(np.column_stack([*map(uses.get, objectives), loss]))
    found = [[*map(point.uses.get, objectives), point.unreliability] for point in result.points]
    assert len(found) == len(expected)
    np.testing.assert_allclose(oracle.front(found), expected, rtol=1e-9)
    for point in result.points[:3]:
        assert oracle.score(data, point.design)[0] == pytest.approx(point.unreliability)


@pytest.mark.parametrize("seed", range(10))
def test_mean_time_to_first_failure_agrees_with_enumeration(seed):
    """The solvers are given made-up survival curves that cross, as no simulation is needed."""
    rng, times = np.random.default_rng(seed), np.linspace(0, 5, 40)
    plain = System.of(rapjax.load(generate.problem(seed, "series", size=4)))
    tables = []
    for table in plain.tables:
        scale, shape = rng.uniform(1, 2, (2, len(table), 1))
        up = np.exp(-((times / scale / table.choices.counts.sum(1, keepdims=True)) ** shape))
        tables.append(OptionTable(table.choices, up, 1 - up, table.uses))
    plain = replace(plain, measure=MeanTime())
    system = with_tables(plain, RepairTables(tuple(tables), np.full(40, times[1]), {}), Settings())
    points = []
    for rows in product(*(range(len(table)) for table in tables)):
        picked = [table.take(row) for table, row in zip(tables, rows, strict=True)]
        uses = sum(each.uses for each in picked)
        if (uses <= system.formulation.limits + 1e-9).all():
            points.append([uses[0], 1 / (math.prod(each.up for each in picked).sum() * times[1])])
    proof, found = SolverState(system), exact.front(SolverState(system), [0])
    assert prove(proof).status == ("optimal" if points else "infeasible")
    assert proof.objective == pytest.approx(min((loss for _, loss in points), default=math.inf))
    if points:
        np.testing.assert_allclose(
            np.column_stack([found.uses[:, 0], found.loss]), oracle.front(points)
        )


def test_the_satellite_paper_reproduces():
    assert [
        satellite.row(each) for each in satellite.reproduce().compromises
    ] == satellite.PUBLISHED


@pytest.mark.parametrize("p", [1, 2, math.inf])
def test_compromises_minimise_their_distance(p):
    result = rapjax.front("satellite_adcs", ["cost"], weights=[0, 0.3, 0.8, 1], p=p)
    logs = np.log([point.reliability for point in result.points])
    costs = np.array([point.uses["cost"] for point in result.points])
    for each in result.compromises:
        w = each["weights"][0]
        a, b = w * (logs.max() - logs) / abs(logs.max()), (1 - w) * (costs - 145) / 145
        theta = np.maximum(a, b) if p == math.inf else (a**p + b**p) ** (1 / p)
        assert (each["point"], each["theta"]) == (theta.argmin(), pytest.approx(theta.min()))


@pytest.mark.parametrize("problem", ["fyffe", generate.problem(3, size=5)])
def test_out_of_time_is_not_called_complete(problem):
    assert rapjax.front(problem, time_limit=0).status in ("feasible", "not_found")


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        ("rrap_bridge", {}, "nsga2"),
        ("taboada", {"objectives": ["cots"]}, "did you mean 'cost'"),
        ("taboada", {"weights": [1.5]}, "from 0 to 1"),
        ("taboada", {"weights": [0.5], "ideal": [1]}, "give 3 numbers"),
        ("ins_hexad", {}, "at least one resource"),
    ],
)
def test_bad_requests(problem, options, message):
    with pytest.raises(rapjax.InputError, match=message):
        rapjax.front(problem, **options)
