"""Values set by name, as sweeps set them."""

import pytest

import rapjax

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
