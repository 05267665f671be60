"""The reliability of a fault detection and isolation unit."""

import inspect
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike

from rapjax.errors import InputError, whole_number
from rapjax.fdi import Faults, ParityTest, Simulation, checks, cone, facts, tuning
from rapjax.fdi.geometry import NAMED
from rapjax.fdi.outcomes import Outcomes, checked_weights, wilson
from rapjax.fdi.sensitivity import sensitivity
from rapjax.fdi.simulation import MAX_TRIALS, TRIAL_SECONDS
from rapjax.results.kinds import FaultDetectionResult
from rapjax.runtime import clock, devices
from rapjax.runtime.records import plain
from rapjax.runtime.settings import suggesting
from rapjax.runtime.settings import time_limit as seconds_allowed

TRIALS = 10_000_000


@suggesting("fdi")
def fault_detection(
    *,
    geometry: str | PathLike[str] | ArrayLike = "dodecahedron",
    sensors: int | None = None,
    cone_angle: float | None = None,
    noise_variance: float | Sequence[float] = 1e-10,
    samples: int = 1,
    fault_size: float | Sequence[float] = 6,
    faults: int = 1,
    together: bool = False,
    self_test: float = 0.0,
    fault_probability: float | None = None,
    failure_rate: float | str | Sequence[float | str] | None = None,
    mission_time: float | str | None = None,
    detection_threshold: float = 2e-9,
    isolation_threshold: float = 1.5e-9,
    weights: Sequence[float] | Mapping[str, float] | None = None,
    power: float = 0.9,
    trials: int | None = None,
    uncertainty: float | None = None,
    sensitivity_trials: int = 1_000_000,
    noise_range: Sequence[float] = (1, 5),
    optimise: bool = False,
    tuning_trials: int = tuning.TRIALS,
    false_alarm_cap: float | None = None,
    seed: int = 0,
    device: Any = "auto",
    time_limit: float | None = None,
) -> FaultDetectionResult:
    """Simulate a parity test: its seven outcomes, its reliability, and how that varies.

    None leaves a setting at its default.

    Args:
        geometry: "dodecahedron", "tetrad", "cone", the sensors' axes as rows, or a file of them.
        sensors: For a cone, how many; by default 6.
        cone_angle: For a cone, their degrees from its axis; by default 54.74.
        noise_variance: Of one sample: one number, or one for each sensor.
        samples: How many are averaged before each test.
        fault_size: In standard deviations of one sample; [from, to] draws it uniformly.
        faults: How many sensors are faulty in a trial that has faults.
        together: Whether they fail at once. By default each is shut out before the next fails.
        self_test: The probability that a fault for which no sensor is blamed is caught anyway.
        fault_probability: Of a fault in a trial; by default 0.5.
        failure_rate: In place of that, the sensors' rate, or one each...
        mission_time: ...and the time within which a life must end to give the fault.
        detection_threshold: In squared measurement units.
        isolation_threshold: Likewise.
        weights: Of the four failures, as a list or by name; by default all 1.
        power: The chance of detection that defines the smallest detectable fault.
        trials: By default 10,000,000.
        uncertainty: In place of that, the half-width of the 95% interval to reach.
        sensitivity_trials: For the curves and the surface; 0 leaves them out.
        noise_range: Of the noise curve, in multiples of the variance.
        optimise: Tune the thresholds, and score them on trials that they never saw.
        tuning_trials: How many the tuning sees.
        false_alarm_cap: The highest chance of a false alarm that the tuning may choose.
        seed: Of the trials' random numbers.
        device: "auto", "cpu" or "gpu".
        time_limit: Seconds, after which the trials so far are all there is.
    """
    given, started = dict(locals()), time.perf_counter()
    chosen = {
        name: usual if given[name] is None else given[name] for name, usual in DEFAULTS.items()
    }
    planned = chosen["trials"] if isinstance(chosen["trials"], int | float) else TRIALS
    if isinstance(uncertainty, int | float) and uncertainty > 0:
        planned = min(1 / uncertainty, MAX_TRIALS) ** 2
    where = devices.choose(device, min(max(planned, 0), MAX_TRIALS) * TRIAL_SECONDS)
    test = ParityTest(_geometry(chosen), chosen["noise_variance"], chosen["samples"])
    fault_model = Faults(
        chosen["fault_size"],
        chosen["fault_probability"],
        failure_rate=chosen["failure_rate"],
        mission_time=chosen["mission_time"],
        count=chosen["faults"],
        together=chosen["together"],
    )
    simulation = Simulation(test, fault_model, seed, device=where, self_test=chosen["self_test"])
    _check(chosen, simulation)
    # A file may change or go, so the result keeps its rows.
    if not (isinstance(chosen["geometry"], str) and chosen["geometry"] in NAMED):
        chosen["geometry"] = test.geometry
    recorded = {
        **chosen,
        "seed": int(seed),
        "device": device if isinstance(device, str) else "auto",
    }
    with clock.task(seconds_allowed(time_limit)):
        fields, device = plain(_study(simulation, chosen)), devices.describe(where)
        result = FaultDetectionResult.finished(
            "fdi", fields, problem=None, settings=recorded, started=started, device=device
        )
    return result._unless_interrupted()


#: The settings of the test itself, which conf/fdi/default.yaml holds too.
DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(fault_detection).parameters.items()
    if name not in ("seed", "device", "time_limit")
}


def _geometry(chosen: dict[str, Any]) -> Any:
    given = chosen["geometry"]
    shape = {name: chosen[name] for name in ("sensors", "cone_angle") if chosen[name] is not None}
    if isinstance(given, str) and given == "cone":
        return cone(**shape)
    if shape:
        shown = f"geometry={given}" if isinstance(given, str | PathLike) else "a matrix"
        raise InputError(f"{' and '.join(shape)} can be set for geometry=cone only, not {shown}")
    return given


def _check(chosen: dict[str, Any], simulation: Simulation) -> None:
    """Refuse bad settings before the work starts, and put the rest in their plain form."""
    for name in ("detection_threshold", "isolation_threshold"):
        chosen[name] = checks.number(name, chosen[name], 0, 1e120)
    checks.number("power", chosen["power"], 0, 1, ends=False)
    checked_weights(chosen["weights"])
    simulation.faults.shares(simulation.test.sensors)
    if chosen["uncertainty"] is None:
        trials = TRIALS if chosen["trials"] is None else chosen["trials"]
        chosen["trials"] = whole_number("trials", trials, most=MAX_TRIALS)
    elif chosen["trials"] is not None:
        raise InputError("give trials or uncertainty, not both: the one follows from the other")
    else:
        checks.number("uncertainty", chosen["uncertainty"], ends=False)
    for name, least in (("sensitivity_trials", 0), ("tuning_trials", 1)):
        chosen[name] = whole_number(name, chosen[name], least, MAX_TRIALS)
    low, high = chosen["noise_range"] = checks.span("noise_range", chosen["noise_range"], 1e-6, 1e6)
    if low == high:
        raise InputError("noise_range must be two different multiples of the variance: [from, to]")
    if checks.flag("optimise", chosen["optimise"]):
        simulation.check_grid()
    if chosen["false_alarm_cap"] is not None and not chosen["optimise"]:
        raise InputError("false_alarm_cap limits the tuning, so it needs optimise=true")
    tuning.least_detection_threshold(simulation, chosen["false_alarm_cap"])


def _study(simulation: Simulation, chosen: dict[str, Any]) -> dict[str, Any]:
    test, weights = simulation.test, chosen["weights"]
    thresholds = chosen["detection_threshold"], chosen["isolation_threshold"]
    candidates, notes = {}, list[str]()
    if chosen["optimise"]:
        with clock.optional("The tuning", notes), clock.within(clock.left() / 2):
            candidates = _candidates(simulation, thresholds, chosen)
    winner = max(candidates, key=lambda name: candidates[name]["merit"], default=None)
    if winner is not None:
        thresholds = candidates[winner]["thresholds"]
    with clock.overtime(0.3):
        if chosen["uncertainty"] is None:
            counts = simulation.count(*thresholds, chosen["trials"])
        else:
            counts = simulation.count_until(*thresholds, chosen["uncertainty"], weights)
        if clock.left() <= 0:
            notes.append(f"Counting ended after {counts.trials:,} trials: {clock.cause()}.")
    fields = {
        "status": "done",
        **_score(thresholds, counts, weights),
        "trials": counts.trials,
        "outcomes": {
            name: wilson(count, counts.trials)._asdict()
            for name, count in counts.by_outcome.items()
        },
        "counts": counts.by_outcome,
        "rates": _rates(simulation, thresholds[0], counts),
        "coverage": wilson(counts.correct_isolation, counts.faults)._asdict(),
        "steps": [step._asdict() for step in counts.steps] or None,
        "geometry": facts.facts(test, thresholds[0], chosen["power"]),
        "notes": (notes := [*facts.notes(test, thresholds[0]), *notes]),
        "sensitivity": None,
        "tuning": None,
    }
    if chosen["sensitivity_trials"]:
        trials = min(chosen["sensitivity_trials"], counts.trials)
        with clock.optional("The sensitivity", notes):
            curves = sensitivity(
                simulation,
                thresholds,
                trials=trials,
                weights=weights,
                noise_range=chosen["noise_range"],
            )
            clock.check()
            fields["sensitivity"] = curves
    if winner is not None:
        with clock.optional("The comparison of the tuning methods", notes):
            methods = {}
            for name, found in candidates.items():
                pair: tuple[float, float] = found["thresholds"]
                fresh = counts if name == winner else simulation.count(*pair, counts.trials)
                methods[name] = _score(pair, fresh, weights) | {
                    "false_alarm": test.false_alarm_rate(pair[0]),
                    "seconds": found["seconds"],
                }
            clock.check()
            fields["tuning"] = {"chosen": winner, "methods": methods}
    return fields


def _candidates(
    simulation: Simulation, given: tuple[float, float], chosen: dict[str, Any]
) -> dict[str, dict[str, Any]]:
    """The given thresholds and each method's, with their merit.

    One stream of trials tunes and another picks the winner, so neither flatters its final score.
    """
    training, judging = replace(simulation, stream=1), replace(simulation, stream=2)
    trials, weights, cap = chosen["tuning_trials"], chosen["weights"], chosen["false_alarm_cap"]
    least = tuning.least_detection_threshold(training, cap)
    found = {}
    for name in ("given", *tuning.METHODS):
        started, pair, seconds = time.perf_counter(), given, None
        if name != "given":
            pair = tuning.tune(training, name, trials=trials, weights=weights, false_alarm_cap=cap)
            seconds = time.perf_counter() - started
        merit = (pair[0] >= least, judging.count(*pair, trials).reliability(weights))
        found[name] = {"thresholds": pair, "merit": merit, "seconds": seconds}
    return found


def _score(thresholds: tuple[float, float], counts: Outcomes, weights: Any) -> dict[str, Any]:
    loss, low, high = counts.unreliability(weights)
    return {
        "reliability": 1 - loss,
        "unreliability": loss,
        "interval": [1 - high, 1 - low],
        "detection_threshold": thresholds[0],
        "isolation_threshold": thresholds[1],
    }


def _rates(simulation: Simulation, threshold: float, counts: Outcomes) -> dict[str, Any]:
    """The simulated rates that have a closed form, each beside it."""
    test, faults = simulation.test, simulation.faults
    rates = {
        "fault": (counts.faults, counts.trials, faults.probability(test.sensors)),
        "detection": (counts.detections, counts.faults, simulation.detection_rate(threshold)),
        "false_alarm": (
            counts.false_alarms,
            counts.trials - counts.faults,
            test.false_alarm_rate(threshold),
        ),
    }
    return {
        name: wilson(count, trials)._asdict() | {"closed_form": exact}
        for name, (count, trials, exact) in rates.items()
    }
