"""Values set by name, as sweeps set them."""

import copy
import json
import random

import pytest

import rapjax
from rapjax.problem.fields import keys_of
from rapjax.problem.part import SOURCES, Part
from rapjax.problem.subsystem import Subsystem

PLANT = {
    "mission_time": 100,
    "subsystems": [
        {
            "name": "pump 1.a",
            "units": {"max": 3},
            "redundancy": "cold",
            "parts": [
                {"name": "plain", "failure_rate": 1e-3, "uses": {"cost": 1}},
                {"name": "premium", "fit": 50, "uses": {"cost": 3}},
            ],
        },
        {"name": "valve", "reliability": 0.9, "uses": {"cost": 1}},
    ],
}


def test_a_value_of_one_subsystem_or_part():
    changes = {"pump 1": {"a": {"units": {"max": 6}, "parts": {"premium": {"mtbf": "1 year"}}}}}
    pump, valve = rapjax.load(PLANT, subsystems=changes | {"valve": {"fit": 7}}).subsystems
    assert (pump.units.min, pump.units.max, pump.parts[1].mtbf, pump.parts[1].fit) == (
        1,
        6,
        8760,
        None,
    )
    assert (valve.parts[0].fit, valve.parts[0].reliability) == (7, None)


def test_every_goes_wherever_it_is_valid():
    assert [s.switch for s in rapjax.load(PLANT, every={"switch": 0.9}).subsystems] == [0.9, 1]
    warm = rapjax.load(PLANT, every={"redundancy": "warm", "dormancy": 0.2, "uses": {"mass": 2}})
    assert {(s.redundancy[0], s.dormancy) for s in warm.subsystems} == {("warm", 0.2)}
    assert [part.uses["mass"] for part in warm.parts] == [2] * 3


def test_a_new_target_replaces_the_old():
    aimed = rapjax.load(PLANT, goal={"minimise": "Cost", "reliability": 0.89})
    assert rapjax.solve(aimed).uses == {"cost": 3}
    assert rapjax.load(aimed, goal={"unreliability": 0.5}).to_dict()["goal"] == {
        "minimise": "cost",
        "unreliability": 0.5,
    }


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"subsystems": {"valv": {"units": 2}}}, "did you mean 'valve'"),
        ({"subsystems": {"valve": {"unit": 2}}}, "did you mean 'units'"),
        ({"subsystems": {"valve": 2}}, "say which of its values"),
        ({"subsystems": {"pump 1.a": {"mtbf": 2}}}, "has several parts"),
        ({"subsystems": {"valve": {"reliability": 2}}}, "'valve'.*must be at most 1"),
        ({"every": {"swich": 0.9}}, "did you mean 'switch'"),
        ({"every": {"dormancy": 0.5}}, "applies to warm standby only"),
        ({"every": 3}, "expected keys and values"),
        ({"goal": {"minimise": "cots", "reliability": 0.9}}, "did you mean 'cost'"),
    ],
)
def test_mistakes(changes, message):
    with pytest.raises(rapjax.InputError, match=message):
        rapjax.load(PLANT, **changes)


def test_the_least_count_follows_an_overridden_vote():
    pump = {"name": "pump", "required": 3, "units": {"max": 5}, "reliability": 0.95}
    data = {"goal": {"minimise": "cost", "reliability": 0.9}}
    data["subsystems"] = [pump | {"uses": {"cost": 10}}]
    for source in (data, rapjax.load(data)):
        problem = rapjax.load(source, subsystems={"pump": {"required": 1}})
        assert rapjax.solve(problem).uses == {"cost": 10}


def test_one_bound_of_the_units_leaves_the_other():
    for units, bound, expected in [
        ({}, {"min": 0}, (0, 2)),
        ({}, {"max": 4}, (2, 4)),
        ({"units": 3}, {"max": 4}, (3, 4)),
    ]:
        data = {"subsystems": [{"name": "a", "required": 2, "reliability": 0.9, **units}]}
        found = rapjax.load(data, every={"units": bound}).subsystems[0]
        assert (found.units.min, found.units.max, found.parts[0].units) == (*expected, None)


def test_every_warns_of_each_subsystem_that_could_not_take_a_key():
    (warning,) = rapjax.load(PLANT, every={"switch": 0.9}).warnings
    assert "every.switch was not applied to 'valve' (switch: applies to cold or warm" in warning
    assert rapjax.load(PLANT, every={"units": {"max": 4}}).warnings == []


def test_an_override_does_not_reach_through_an_alias(tmp_path):
    text = "subsystems:\n- {name: a, reliability: 0.9, uses: &u {cost: 1}}\n"
    (tmp_path / "p.yaml").write_text(text + "- {name: b, reliability: 2, uses: *u}\n")
    changes = {"b": {"reliability": 0.5, "uses": {"cost": 7}}}
    problem = rapjax.load(tmp_path / "p.yaml", subsystems=changes)
    assert [part.uses["cost"] for part in problem.parts] == [1, 7]


WRITTEN = [
    {"mtbf": 900},
    {"mtbf": 900, "required": 3, "units": {"max": 5}},
    {"reliability": 0.9, "required": 2},
    {"fit": 40, "units": 3, "redundancy": "cold"},
    {"mtbf": 900, "mttr": 5, "units": {"min": 1, "max": 4}},
    {"mtbf": 900, "mttr": 5, "units": {"max": 4}, "test_interval": 50},
]
VALUES = [1, 2, 4, 0.5, "warm", "cold", True, [1, 2], {"cost": 2}, {"failures": 1, "hours": 99}]
VALUES += [{"distribution": "exponential", "mean": 70}, None]


def outcome(source, **overrides):
    try:
        return rapjax.load(source, **overrides).to_dict()
    except rapjax.InputError:
        return "refused"


def test_an_override_equals_the_same_edit_in_the_file(tmp_path):
    draw, accepted = random.Random(0), set()
    keys = sorted({*keys_of(Subsystem), *keys_of(Part)} - {"name", "parts"})
    for key, value in ((key, value) for key in keys for value in VALUES):
        written = {"name": "a", **draw.choice(WRITTEN)}
        if key == "units" and isinstance(value, dict):
            continue  # A mapping sets single bounds, which another test covers.
        rivals = next((group for group in (SOURCES, ("repair", "mttr")) if key in group), ())
        edited = {
            k: v for k, v in written.items() if k != key and (value is None or k not in rivals)
        }
        edited |= {} if value is None else {key: value}
        data = {"name": "p", "mission_time": 100, "subsystems": [written]}
        expected, before = outcome(data | {"subsystems": [edited]}), copy.deepcopy(data)
        (tmp_path / "p.json").write_text(json.dumps(data))
        sources = [data, tmp_path / "p.json"]
        if outcome(data) != "refused":
            sources.append(rapjax.load(data))
        for source in sources:
            assert outcome(source, subsystems={"a": {key: value}}) == expected, (
                written,
                key,
                value,
            )
            if expected != "refused":
                assert outcome(source, every={key: value}) == expected, (written, key, value)
        assert data == before
        accepted |= {key} if expected != "refused" and value is not None else set()
    assert len(accepted) > len(keys) / 2


def test_the_price_of_downtime():
    data = {"mission_time": 100, "downtime_uses": {"cost": 5}}
    data["subsystems"] = [{"name": "a", "mtbf": 900, "mttr": 5, "uses": {"cost": 1}}]
    edited = rapjax.load(data | {"downtime_uses": {"cost": 70}})
    assert rapjax.load(data, downtime_uses={"cost": 70}) == edited
    assert rapjax.load(edited, downtime_uses={"cost": None}).downtime_uses == {}
    with pytest.raises(rapjax.InputError, match=r"limits\.cost: .*downtime"):
        rapjax.load(data, limits={"cost": 9})
