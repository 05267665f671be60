"""A time limit or Ctrl-C ends every task with what it has found, and a fault loses no answer."""

import gc
import os
import signal

import pytest

import rapjax
from experiments import generated
from rapjax.errors import Interrupted
from rapjax.exact.state import SolverState
from rapjax.report import drawing
from rapjax.runs import batching
from rapjax.runs.runner import RunSet
from rapjax.runtime import clock
from rapjax.system import lifetime

pytestmark = pytest.mark.long

WEAR = {"distribution": "weibull", "shape": 2, "scale": 4000}
PLANT = {"name": "a", "units": {"max": 3}, "life": WEAR, "repair": WEAR | {"scale": 40}}


def interrupt_after(monkeypatch, owner, name, calls=1):
    """Ctrl-C comes, from inside a garbage collector's callback, where an exception is lost."""
    original, seen = getattr(owner, name), []

    def press(*_):
        gc.callbacks.remove(press)
        os.kill(os.getpid(), signal.SIGINT)

    def watched(*arguments):
        seen.append(original(*arguments))
        if len(seen) == calls:
            gc.callbacks.append(press)
            gc.collect(0)
        return seen[-1]

    monkeypatch.setattr(owner, name, watched)


@pytest.mark.parametrize("data", [generated.series(8), generated.grid(3, 3)])
def test_an_interrupted_front_keeps_its_points(monkeypatch, data):
    interrupt_after(monkeypatch, SolverState, "tick", 4)
    result = rapjax.front(data)
    assert (result.status, result.interrupted) == ("feasible", True)
    point = result.points[-1]
    assert rapjax.evaluate(data, point.design).reliability == pytest.approx(point.reliability)


def test_an_interrupted_search_raises_with_the_runs_that_finished(monkeypatch):
    interrupt_after(monkeypatch, RunSet, "_scored")
    with pytest.raises(Interrupted) as caught:
        rapjax.search("satellite_adcs", "random", runs=10_000_000, evaluations=500)
    result = caught.value.result
    assert 0 < len(result.runs["random"]) < 10_000_000 and result.reliability > 0.5
    assert "of 10,000,000 runs: it was interrupted" in result.notes[0]


@pytest.mark.parametrize("problem", ["satellite_adcs", "rrap_bridge", "suite1_network_24"])
def test_finished_runs_survive_an_interrupt_with_no_overtime(monkeypatch, problem):
    monkeypatch.setattr(clock, "_OVERTIME", 0.0)
    interrupt_after(monkeypatch, batching, "furthest")
    with pytest.raises(KeyboardInterrupt) as caught:
        rapjax.search(problem, "random", runs=100_000, evaluations=500)
    assert isinstance(caught.value, Interrupted)
    assert 0 < len(caught.value.result.runs["random"]) < 100_000


def test_a_run_too_long_for_the_limit_gives_its_best_so_far():
    runs = rapjax.search("satellite_adcs", "random", runs=1, evaluations=2e9, time_limit=1)
    assert 50 <= runs.evaluations[0] < 2e9 and runs.trace[0, -1] == pytest.approx(runs.objective)
    assert "the time ran out" in runs.result.notes[0]


def test_trials_and_simulations_stop_with_wider_intervals():
    trials = rapjax.fault_detection(trials=10**13, time_limit=0.5)
    assert trials.trials < 10**13 and trials.reliability == pytest.approx(0.742786, abs=0.002)
    endless = {"precision": 1e-9, "max_events": 10**15}
    result = rapjax.solve({"subsystems": [PLANT]}, time_limit=2, simulation=endless)
    assert result.design["a"]["units"] == {"a": 3}
    assert any("stopped at the time limit" in warning for warning in result.warnings)


def test_with_nothing_found_the_limit_is_a_refusal(monkeypatch):
    with pytest.raises(rapjax.InputError, match="time_limit: 0 s ran out while estimating"):
        rapjax.solve({"subsystems": [PLANT]}, time_limit=0, simulation={"seed": 77})
    problem = rapjax.load("fyffe")
    monkeypatch.setattr(clock, "_OVERTIME", 0)
    result = rapjax.solve(problem, time_limit=0)
    assert (result.status, result.notes) == (
        "not_found",
        ["No design was found before the time ran out."],
    )


def test_a_fault_in_explaining_or_drawing_loses_no_answer(monkeypatch, tmp_path):
    monkeypatch.setattr(lifetime, "at", lambda *_: 1 / 0)
    monkeypatch.setattr(drawing, "render", lambda *_: 1 / 0)
    with pytest.warns(RuntimeWarning, match="fault in rapjax"):
        result = rapjax.solve("satellite_adcs")
        page = rapjax.write(result, tmp_path).read_text()
    assert "importance" in result and any("over time is left out" in note for note in result.notes)
    assert "0.9372868" in page and "The figure importance is left out" in page
