"""What a sensor array can and cannot do, before any trial is drawn."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from rapjax.fdi.hypotheses import detectable_faults
from rapjax.fdi.parity import ParityTest

#: Fault directions closer than this many degrees are often mistaken for each other.
CLOSE = 10


def facts(test: ParityTest, threshold: float, power: float) -> dict[str, Any]:
    """Navigation accuracy, and each sensor's figures. Sensors are numbered from 1."""
    smallest, isolable = test.smallest_fault(threshold, power), test.isolable()
    accuracy, detectable = test.accuracy(), detectable_faults(test.geometry)
    return {
        "redundancy": test.redundancy,
        "detectable_faults": detectable,
        "isolable_faults": None if detectable is None else detectable // 2,
        "accuracy": accuracy,
        "total_error": np.linalg.norm(accuracy),
        "dilution_of_precision": np.linalg.norm(np.linalg.pinv(test.geometry, rtol=0)),
        "indistinguishable": [[j + 1 for j in group] for group in test.indistinguishable()],
        "sensors": [
            {
                "axis": test.geometry[j],
                "noise": test.deviations[j],
                "smallest_fault": smallest[j],
                "isolable": isolable[j],
                "total_error_without": np.linalg.norm(test.accuracy(without=j)),
            }
            for j in range(test.sensors)
        ],
    }


def notes(test: ParityTest, threshold: float) -> list[str]:
    """What a reader must know to take the figures rightly."""
    found = [
        f"Sensors {_listing(group)} cannot be told apart: a fault in one of them can be detected, "
        "but not isolated."
        for group in test.indistinguishable()
    ]
    found += [
        f"No other sensor checks sensor {j + 1}, so its faults cannot be detected."
        for j in np.flatnonzero(test.gains() == 0)
    ]
    isolable = test.isolable()
    angles = np.degrees(test.separations()) + 90 * np.eye(test.sensors)
    close = np.flatnonzero(isolable & (angles.min(1) < CLOSE))
    if len(close):
        found.append(
            f"Faults in sensors {_listing(close)} are easily put on another sensor: their "
            f"directions lie as little as {angles[close].min():.2g} degrees from one."
        )
    scaled = np.flatnonzero(abs(np.linalg.norm(test.geometry, axis=1) - 1) > 0.01)
    if len(scaled):
        found.append(
            f"Rows of the geometry that are not unit vectors ({_listing(scaled)}) are used as "
            "given: a row's length is that sensor's scale factor."
        )
    if test.false_alarm_rate(threshold) > 0.5:
        found.append(
            "Noise alone raises an alarm more often than not. Thresholds are in squared "
            f"measurement units: a detection threshold of {test.threshold_for(1e-3):.3g} gives "
            "one false alarm in a thousand."
        )
    return found


def _listing(indices: Iterable[int]) -> str:
    return ", ".join(str(j + 1) for j in indices)
