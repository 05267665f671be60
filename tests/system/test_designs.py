"""Designs as users see them, and the one scorer."""

from itertools import permutations

import numpy as np
import pytest

import rapjax
from rapjax.runtime import sharing
from rapjax.system import layout
from rapjax.system.design import from_mapping, to_mapping, to_mappings
from rapjax.system.options import alone
from rapjax.system.system import System


def test_a_subsystem_with_no_units_has_no_crew():
    diesel = {"name": "diesel", "units": {"min": 0, "max": 2}, "mtbf": 1000, "mttr": 10}
    diesel |= {"crews": {"max": 2}, "crew_uses": {"cost": 50}, "uses": {"cost": 20}}
    problem = {
        "goal": {"minimise": "cost", "availability": 0.99},
        "limits": {"cost": 40},
        "structure": {"parallel": ["mains", "diesel"]},
        "subsystems": [{"name": "mains", "mtbf": 10000, "mttr": 10, "uses": {"cost": 10}}, diesel],
    }
    result = rapjax.solve(problem)
    assert (result.status, result.uses["cost"]) == ("optimal", 10)
    assert result.design["diesel"]["crews"] == 0
    for design in (result.design, {"diesel": 0}, {"diesel": {"units": 0, "crews": 2}}):
        assert rapjax.evaluate(problem, design).uses["cost"] == 10


def test_a_shock_is_no_part_of_a_design():
    unit = {"units": {"max": 2}, "reliability": 0.9, "uses": {"cost": 1}}
    problem = {
        "shocks": [{"name": "lightning", "probability": 0.01, "fails": ["a"]}],
        "subsystems": [{"name": "a", **unit}],
    }
    points = rapjax.front(problem).points
    assert [list(point.design) for point in points] == [["a"], ["a"]]
    found = [rapjax.evaluate(problem, point.design).reliability for point in points]
    assert found == pytest.approx([0.99 * 0.9, 0.99 * 0.99])


TESTED = {
    "name": "valve",
    "units": {"max": 3},
    "required": [1, 3, 2],
    "test_interval": [8760, 4380],
    "crews": {"max": 2},
    "failure_rate": 1e-6,
    "spurious_rate": 1e-6,
    "mttr": 8,
}


def test_each_vote_interval_and_crew_is_an_option_and_reads_back():
    system = System.of(rapjax.load({"subsystems": [TESTED]}))
    choices = layout.every(system.hardware[0].spec)
    written = to_mappings(system, [choices])
    keys = ("required", "test_interval", "crews")
    found = [(d["valve"]["units"]["valve"], *map(d["valve"].get, keys)) for d in written]
    assert sorted(found) == [
        (n, k, hours, crews)
        for n in (1, 2, 3)
        for k in range(1, n + 1)
        for hours in (4380, 8760)
        for crews in (1, 2)
    ]
    for row, mapping in enumerate(written):
        assert from_mapping(system, mapping) == (choices.choice(row),)
    given = {"units": 2, "required": 2, "test_interval": "1 year", "crews": 1}
    assert to_mapping(system, from_mapping(system, {"valve": given}))["valve"][keys[1]] == 8760
    with pytest.raises(rapjax.InputError, match=r"required: give one of 1, 2 \(with 2 units\)"):
        from_mapping(system, {"valve": given | {"required": 3}})


@pytest.mark.parametrize("amounts", list(permutations([(0.1, 3), (0.2, 3), (0.3, 1)])))
def test_amounts_that_cancel_fit_a_limit_of_zero_in_any_order(amounts):
    subsystems = [
        {"name": f"s{i}", "units": n, "reliability": 0.9, "uses": {"cost": cost}}
        for i, (cost, n) in enumerate(amounts)
    ]
    problem = {"usage": {"cost": "cost * (n - 2)"}, "limits": {"cost": 0}}
    system = System.of(rapjax.load(problem | {"subsystems": subsystems}))
    design = from_mapping(system, {})
    one, many = system.score(design), system.score_all(list(map(alone, design)))
    assert one.feasible and many.feasible.all()
    assert one.uses.tolist() == many.uses[0].tolist() == [0]


def test_units_given_by_their_availability():
    group = {"name": "a", "units": 3, "required": 2, "unavailability": 1e-9}
    result = rapjax.evaluate({"subsystems": [group, {"name": "b", "availability": 1}]})
    assert (result.measure, "mttf" in result) == ("availability", False)
    assert result.unavailability == pytest.approx(3e-18 - 2e-27, rel=1e-12, abs=0)


def phased(**changes):
    first = {"name": "x", "duration": 10, "structure": {"parallel": ["a", "b"]}} | changes
    return {"phases": [first, {"name": "y", "duration": 5, "structure": "a"}], "mission_time": None}


def test_jobs_that_share_their_subsystems_score_as_they_do_alone():
    unit = {"units": {"max": 3}, "mtbf": 100, "uses": {"cost": 1}}
    base = {"mission_time": 15, "subsystems": [{"name": name, **unit} for name in "ab"]}
    supplied = {"subsystems": [each | {"capacity": 5} for each in base["subsystems"]]}
    variants = [
        {},
        {"mission_time": 16},
        {"usage": {"cost": "cost * n ** 2"}},
        {"structure": {"parallel": ["a", "b"]}},
        {"shocks": [{"name": "z", "probability": 0.1, "fails": ["a"]}]},
        supplied | {"demand": [{"level": 5}, {"level": 10}]},
        supplied | {"demand": [{"level": 5}, {"level": 10, "share": 9}]},
        supplied | {"demand": [{"level": 5}, {"level": 15}]},
        phased(),
        phased(stress=2),
        phased(required={"a": 2}),
        phased(structure={"series": ["b", {"parallel": ["a", "b"]}]}),
    ]

    def figures(variant):
        system = System.of(rapjax.load(base | variant))
        score = system.score(from_mapping(system, {"a": 2, "b": 3}))
        return [score.loss, *score.uses]

    by_itself = list(map(figures, variants))
    with sharing.among_jobs():
        assert list(map(figures, variants + variants[::-1])) == by_itself + by_itself[::-1]
    assert len(np.unique(by_itself, axis=0)) == len(variants)
