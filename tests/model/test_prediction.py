"""Board failure rates, against the worked values of the quadcopter study."""

import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import rapjax
from rapjax.model import prediction

CIRCUIT = {"area": 90, "holes": 19, "tracks": 53, "track_width": 0.23, "temperature": 13}
PARTS, JOINTS, PRINTED = 18.44e-9, 3.92974e-7, 4.52875e-10


def close(value, rel=2e-6):
    return pytest.approx(value, rel=rel, abs=0)


def problem(board):
    return {"mission_time": 1000, "subsystems": [{"name": "b", "board": board}]}


def test_worked_values():
    cycling = prediction.cycling_factor(1, 24)
    assert cycling == close(1.026041)
    assert prediction.joints_rate(766, cycling) == close(JOINTS)
    assert math.exp(-prediction.joints_rate(766, cycling) * 17520) == close(0.993139)
    assert prediction.temperature_factor(13) == close(0.710816)
    assert prediction.circuit_rate(**CIRCUIT, cycling=cycling) == close(PRINTED)


def test_catalogue_board_and_battery():
    result = rapjax.evaluate("quadcopter_board")
    board, battery = (result.importance[name] for name in ("command_board", "battery"))
    assert -math.log(board["reliability"]) / 17520 == close(PARTS + JOINTS + PRINTED)
    assert battery["reliability"] == pytest.approx(0.999813, abs=5e-7)
    assert rapjax.load(result.problem) == rapjax.load("quadcopter_board")


def test_phases_add_and_change_law_past_one_cycle_an_hour():
    expected = 1 + 3e-3 * (8760**0.76 * 10**0.68 + 1.7 * 20000**0.6 * 3**0.68)
    assert prediction.cycling_factor([8760, 20000, 0], [10, 3, 50]) == close(expected, 1e-12)
    assert prediction.cycling_factor([], []) == 1


def test_layer_and_width_factors():
    assert prediction.layer_factor(np.array([1, 2, 4, 9])) == close([1, 1, 1.4, 2.1])
    widths = np.array([2, 0.56, 0.35, 0.29, 0.23, 0.15, 0.10])
    assert prediction.width_factor(widths) == close([1, 1, 2, 2.5, 3, 4, 5])


def test_jit_vmap_and_grad():
    def rate(x):
        temperature, width, swing = x
        cycling = prediction.cycling_factor(np.array([365.0, 0.0]), swing)
        circuit = CIRCUIT | {"temperature": temperature, "track_width": width}
        return 1e9 * (
            prediction.circuit_rate(**circuit, cycling=cycling)
            + prediction.joints_rate(10, cycling)
            + prediction.parts_rate(width, np.array([1, 2]))
        )

    points = np.array([[13.0, 0.2, 24.0], [60.0, 0.4, 5.0]])
    with jax.enable_x64():
        values, slopes = jax.jit(jax.vmap(jax.value_and_grad(rate)))(jnp.asarray(points))
    for x, value, slope in zip(points, np.asarray(values), np.asarray(slopes), strict=True):
        assert value == close(rate(x), 1e-12)
        assert slope == close([(rate(x + h) - rate(x - h)) / 2e-5 for h in 1e-5 * np.eye(3)], 1e-5)


def test_a_board_may_have_thousands_of_joints_and_parts():
    board = {"joints": 20_000, "parts": [{"name": "r", "fit": 0.1, "count": 5000}]}
    assert rapjax.load(problem(board)).parts[0].board.failure_rate() == close(10_500e-9)


@pytest.mark.parametrize(
    ("board", "message"),
    [
        ({"joints": 0}, "needs parts, joints or a circuit"),
        ({"joints": -1}, "joints"),
        ({"joints": True}, "joints"),
        ({"joint": 5}, "joints"),
        ({"parts": [{"name": "a", "fit": 1}] * 2}, "'a' 2 times"),
        ({"parts": [{"name": "a", "fit": 1e308, "count": 10}]}, "too large"),
        ({"parts": [{"name": "a", "fit": 1}], "phases": [{"cycles": 1, "swing": 9}]}, "neither"),
        ({"circuit": CIRCUIT | {"temperature": -300}}, "temperature"),
        ({"circuit": CIRCUIT | {"track_width": 0.05}}, "track_width"),
        ({"circuit": CIRCUIT | {"area": 0}}, "area"),
        ({"circuit": CIRCUIT | {"layers": 0}}, "layers"),
    ],
)
def test_bad_boards(board, message):
    with pytest.raises(rapjax.InputError, match=message):
        rapjax.load(problem(board))
