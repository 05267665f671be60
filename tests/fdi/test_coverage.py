"""A subsystem whose coverage comes from the simulated parity test."""

import math

import pytest

import rapjax

HEXAD = {"name": "gyro", "units": 6, "required": 3, "failure_rate": 4.2e-6}


def binomial_sum(units, required, reliability, coverages):
    return sum(
        math.comb(units, failed)
        * (1 - reliability) ** failed
        * reliability ** (units - failed)
        * math.prod(coverages[:failed])
        for failed in range(units - required + 1)
    )


def test_the_hexad_against_coverages_by_quadrature():
    coverage = {"fault_size": 10, "self_test": 0.95}
    problem = {"mission_time": 87600, "subsystems": [HEXAD | {"coverage": coverage}]}
    result = rapjax.evaluate(problem)
    truth = binomial_sum(6, 3, math.exp(-4.2e-6 * 87600), [0.99939, 0.951, 0.95])
    assert result.reliability == pytest.approx(truth, abs=4e-4)
    assert result.basis["reliability"] == "simulated"
    assert rapjax.load(result.problem) == rapjax.load(problem)


@pytest.mark.long
def test_the_number_of_sensors_is_chosen():
    def array(name, rate, cost, **coverage):
        keys = {"units": {"max": 8}, "required": 3, "failure_rate": rate, "uses": {"cost": cost}}
        return {"name": name, "coverage": {"geometry": "cone", **coverage}, **keys}

    gyro = array("gyro", 4.2e-6, 9, fault_size=11)
    accelerometer = array("accelerometer", 2.6e-6, 5, fault_size=9, self_test=0.9)
    problem = {"mission_time": 43800, "limits": {"cost": 95}, "subsystems": [gyro, accelerometer]}
    result = rapjax.solve(problem, time_limit=600)
    # By enumeration of the 36 designs, with coverages by quadrature.
    assert [entry["units"][name] for name, entry in result.design.items()] == [7, 6]
    assert (result.status, result.unreliability) == ("optimal", pytest.approx(0.051705, rel=0.01))
    runs = rapjax.search(problem, "random", runs=2, evaluations=500)
    assert runs.unreliability.min() == pytest.approx(result.unreliability, rel=1e-12)


@pytest.mark.parametrize(
    ("keys", "coverage", "message"),
    [
        ({}, {"together": True}, "simulated coverage with faults that come `together`"),
        ({"redundancy": "cold"}, {}, "simulated coverage with standby"),
        ({"mixing": True}, {}, "simulated coverage with mixing"),
        ({"mttr": 5}, {}, "coverage"),
        ({"units": {"max": 6}}, {}, "has 6 sensors, so `units` must be 6"),
        ({"units": 3}, {}, "has 6 sensors, so `units` must be 6"),
        ({"required": 2}, {}, "2 sensors cannot span 3 axes"),
        ({}, {"geometry": [[1, 0, 0], [0, 1, 0], [0, 0, 1]] * 2}, "must be at least 5"),
        ({}, {"sensors": 6}, "sensors: cannot be set here"),
        ({}, {"fault_sise": 6}, "did you mean 'fault_size'"),
        ({}, {"trials": 1.5}, "trials: .*whole number"),
    ],
)
def test_refusals(keys, coverage, message):
    subsystem = HEXAD | keys | {"coverage": {"fault_size": 9} | coverage}
    with pytest.raises(rapjax.InputError, match=message):
        rapjax.solve({"mission_time": 1, "subsystems": [subsystem]})
