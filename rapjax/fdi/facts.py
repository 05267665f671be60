"""What a sensor array can and cannot do, before any trial is drawn."""

from collections.abc import Iterable

import numpy as np

from rapjax.errors import WarningNote
from rapjax.fdi.parity import ParityTest

#: Fault directions closer than this many degrees are often mistaken for each other.
CLOSE = 10


def notes(test: ParityTest, threshold: float) -> list[str]:
    """What a reader must know to take the figures rightly."""
    found: list[str] = [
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
            WarningNote(
                f"Rows of the geometry that are not unit vectors ({_listing(scaled)}) are used as "
                "given: a row's length is that sensor's scale factor. Normalise the rows of "
                "`geometry` if that is not meant."
            )
        )
    if test.false_alarm_rate(threshold) > 0.5:
        found.append(
            WarningNote(
                "Noise alone raises an alarm more often than not. Thresholds are in squared "
                f"measurement units: a detection threshold of {test.threshold_for(1e-3):.3g} gives "
                "one false alarm in a thousand."
            )
        )
    return found


def _listing(indices: Iterable[int]) -> str:
    return ", ".join(str(j + 1) for j in indices)
