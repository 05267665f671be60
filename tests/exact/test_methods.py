import math
from pathlib import Path

import numpy as np
import pytest

import rapjax
from experiments import generated
from rapjax.exact import core, methods, sensitivity
from rapjax.exact import front as exact
from rapjax.exact.prove import prove
from rapjax.exact.state import SolverState
from rapjax.model.redundancy import MODELS
from rapjax.results.answer import answer
from rapjax.system.system import System
from tests import generate, oracle


def proven(data):
    system = System.of(rapjax.load(data))
    return system, prove(SolverState(system))


def test_the_manual_lists_the_methods_in_their_order():
    page = (Path(__file__).parents[2] / "docs" / "exact.md").read_text(encoding="utf-8")
    places = [page.index(f"| {method.name} |") for method in methods.METHODS]
    assert places == sorted(places)


@pytest.mark.parametrize(
    ("data", "name", "tolerance"),
    [
        ("ins_hexad", "scoring its one choice", 0),
        ("fyffe", "dynamic programming", 0),
        (generated.grid(3, 3), "branch and bound", 0),
        (generated.plant(3), "branch and bound on secants", 0),
        ("rrap_series", "Lagrangian relaxation over intervals", 1e-6),
        ("rrap_series_parallel", "branch and bound over intervals", 1e-6),
    ],
)
def test_a_proof_carries_its_methods_name_and_tolerance(data, name, tolerance):
    outcome = proven(data)[1]
    assert (outcome.status, outcome.method, outcome.tolerance) == ("optimal", name, tolerance)


def test_a_model_that_declares_no_curvature_bound_gets_no_proof(monkeypatch):
    system = System.of(rapjax.load("rrap_series"))
    monkeypatch.setitem(MODELS, "active", MODELS["active"]._replace(curvature_bound=False))
    outcome = prove(SolverState(system))
    assert outcome.status == "feasible" and "not derived" in outcome.notes[0]


def cancelling(structure):
    """With 3, 3 and 1 units the amounts are 0.1, 0.2 and -0.3, whose floats sum to 5.6e-17."""
    subsystems = [
        {"name": name, "units": {"max": 3}, "reliability": r, "uses": {"cost": cost}}
        for name, r, cost in (("a", 0.6, 0.1), ("b", 0.5, 0.2), ("c", 0.999, 0.3))
    ]
    usage = {"cost": "cost * (n - 2)"}
    return {"subsystems": subsystems, "structure": structure, "usage": usage, "limits": {"cost": 0}}


@pytest.mark.parametrize(
    ("structure", "expected"),
    [
        ({"series": ["a", "b", "c"]}, 1 - (1 - 0.4**3) * (1 - 0.5**3) * 0.999),
        ({"at_least": 2, "of": ["a", "b", "c"]}, None),
    ],
)
def test_amounts_that_cancel_at_a_limit_fit(structure, expected, monkeypatch):
    monkeypatch.setattr(core, "SMALL_CORE", 0)
    a, b, c = 0.4**3, 0.5**3, 0.001
    result = rapjax.solve(cancelling(structure))
    assert result.status == "optimal"
    assert result.unreliability == pytest.approx(expected or a * b + (a + b - 2 * a * b) * c)


@pytest.mark.parametrize(
    "data",
    [generated.series(5), generated.grid(3, 3), generated.plant(3), generate.hopeless(1)],
    ids=["series", "network", "demand", "low reliability"],
)
@pytest.mark.parametrize("refuses_all", [False, True])
def test_a_design_that_the_scorer_refuses_proves_nothing(data, refuses_all, monkeypatch):
    system, truth = proven(data)
    optimum, score = system.formulation.objective(system.score(truth.design)), System.score

    def refusing(self, design):
        scored = score(self, design)
        return scored._replace(
            feasible=scored.feasible and not refuses_all and design != truth.design
        )

    if refuses_all and "structure" in data and "network" in data["structure"]:
        # With no incumbent nothing is pruned, so every design is visited.
        system, truth = proven(generated.grid(2, 2))
        optimum = system.score(truth.design).loss
    monkeypatch.setattr(System, "score", refusing)
    outcome = prove(SolverState(system))
    assert outcome.status == ("not_found" if outcome.design is None else "feasible")
    assert outcome.lower_bound <= optimum and "rounding" in outcome.notes[0]


def test_a_front_with_a_refused_point_is_not_complete(monkeypatch):
    system, score_rows = System.of(rapjax.load("satellite_adcs")), System.score_rows

    def refusing(self, each):
        *figures, feasible = score_rows(self, each)
        return *figures, feasible & (np.arange(len(feasible)) != 3)

    assert exact.front(SolverState(system), [0]).complete
    monkeypatch.setattr(System, "score_rows", refusing)
    result = rapjax.front("satellite_adcs", ["cost"])
    assert result.status == "feasible" and "rounding" in result.warnings[0]
    assert "time" not in " ".join([answer(result), *result.warnings]).lower()


def test_a_module_that_never_works():
    subsystems = [
        {"name": "a", "reliability": 0.9, "units": {"max": 3}, "uses": {"cost": 2}},
        {"name": "x", "reliability": 0.9},
    ]
    structure = {"series": ["a", {"series": ["x", {"not": "x"}]}]}
    result = rapjax.solve(
        {"limits": {"cost": 12}, "structure": structure, "subsystems": subsystems}
    )
    assert (result.status, result.unreliability) == ("optimal", 1.0)


def test_whether_lifting_a_limit_helps_agrees_with_enumeration():
    answers = []
    for seed in range(24):
        data = generate.problem(seed, size=4)
        system, outcome = proven(data)
        if outcome.design is None:
            continue
        best = system.score(outcome.design).loss
        assert sensitivity.lifting_improves(system, outcome.design, None, math.inf) is False
        for name in data["limits"]:
            others = {k: v for k, v in data["limits"].items() if k != name}
            helps = oracle.everything(data | {"limits": others})[0].min() < best * (1 - 1e-9)
            given = system, outcome.design, system.resources.index(name)
            assert sensitivity.lifting_improves(*given, math.inf) == helps
            assert sensitivity.lifting_improves(*given, 0) in (None, helps or None)
            answers.append(helps)
    assert 5 < sum(answers) < len(answers) - 5
