"""The benchmark suite never changes, and its stored optima are optima."""

import hashlib
from collections import Counter

import pytest

import rapjax
from rapjax.problem import builtin

#: Of version 1's files, in order of name. A changed problem belongs in a new version.
VERSION_1 = "14c79a2e753a46be5d56b0a03690dfda4a990e6aebabb906305793224e20b1ea"


def objective(problem, result):
    return result.unreliability if problem.goal is None else result.uses[problem.goal.minimise]


def test_the_released_problems_are_unchanged():
    names = [name for name in builtin.suite() if name.startswith("suite1_")]
    text = "".join(map(builtin.text, names))
    assert hashlib.sha256(text.encode()).hexdigest() == VERSION_1
    assert len(names) == 40 and min(Counter(name.split("_")[1] for name in names).values()) >= 6


@pytest.mark.parametrize("name", builtin.suite())
def test_the_stored_design_is_feasible_and_attains_the_stored_optimum(name):
    problem = rapjax.load(name)
    stored = builtin.proven_optimum(problem)
    result = rapjax.evaluate(problem, stored.design)
    assert (result.status, result.warnings) == ("feasible", [])
    assert objective(problem, result) == pytest.approx(stored.objective, rel=1e-12, abs=0)


def test_a_changed_problem_has_no_stored_optimum():
    assert builtin.proven_optimum(rapjax.load("suite1_series_05", limits={"cost": 29})) is None
    assert builtin.proven_optimum(rapjax.load("fyffe")) is None


@pytest.mark.long
@pytest.mark.parametrize("name", builtin.suite())
def test_the_stored_optimum_is_proven_again(name):
    problem = rapjax.load(name)
    result = rapjax.solve(problem, time_limit=600)
    tolerance = 1e-6 if "continuous" in name else 1e-10
    assert result.status == "optimal"
    assert objective(problem, result) == pytest.approx(
        builtin.proven_optimum(problem).objective, rel=tolerance, abs=0
    )
