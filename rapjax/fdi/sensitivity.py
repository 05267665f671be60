"""How reliability varies with the noise and the thresholds, all on the same draws."""

from typing import Any

import numpy as np

from rapjax.fdi.outcomes import Outcomes
from rapjax.fdi.simulation import Simulation
from rapjax.fdi.tuning import useful_range

POINTS = 100
NOISE_LEVELS = 9
#: The ROC curve runs down to this false-alarm rate.
RAREST = 1e-6


def sensitivity(
    simulation: Simulation,
    thresholds: tuple[float, float],
    *,
    trials: int,
    weights: Any,
    noise_range: tuple[float, float],
) -> dict[str, Any]:
    """The curves through one pair of thresholds, the surface over both, and the ROC curve."""
    test, (detection, isolation) = simulation.test, thresholds
    top = max(useful_range(simulation) / 3, 1.25 * max(thresholds))
    axis = np.linspace(0, top, POINTS)
    factors = np.linspace(*noise_range, NOISE_LEVELS)
    noisy = [simulation.count(*thresholds, trials, noise_factor=factor) for factor in factors]

    def curve(values: np.ndarray, counts: Outcomes) -> dict[str, Any]:
        return {"values": values, "reliability": counts.reliability(weights).ravel()}

    return {
        "trials": trials,
        "noise_variance": {
            "values": factors * test.variance * test.samples,
            "reliability": [counts.reliability(weights) for counts in noisy],
        },
        "detection_threshold": curve(axis, simulation.surface(axis, isolation, trials)),
        "isolation_threshold": curve(axis, simulation.surface(detection, axis, trials)),
        # Rows are detection thresholds, and columns isolation thresholds.
        "surface": {
            "values": axis,
            "reliability": simulation.surface(axis, axis, trials).reliability(weights),
        },
        "roc": _roc(simulation, trials),
    }


def _roc(simulation: Simulation, trials: int) -> dict[str, Any]:
    test = simulation.test
    axis = np.linspace(0, test.threshold_for(RAREST), POINTS // 2)
    counts = simulation.surface(axis, 0, trials)

    def share(part: np.ndarray, whole: np.ndarray) -> list[float]:
        return (part[:, 0] / np.where(whole[:, 0] > 0, whole[:, 0], np.nan)).tolist()

    return {
        "values": axis,
        "false_alarm": share(counts.false_alarms, counts.trials - counts.faults),
        "detection": share(counts.detections, counts.faults),
        "closed_form": {
            "false_alarm": test.false_alarm_rate(axis),
            "detection": [simulation.detection_rate(threshold) for threshold in axis],
        },
    }
