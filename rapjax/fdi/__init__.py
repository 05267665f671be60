"""Fault detection and isolation in a redundant sensor array, by the parity test.

`rapjax.fault_detection` runs a whole study. These are the pieces that it is built from.
"""

from rapjax.fdi.faults import Faults
from rapjax.fdi.geometry import cone, dodecahedron, tetrad
from rapjax.fdi.outcomes import Counts, MultipleFaultCounts
from rapjax.fdi.parity import ParityTest
from rapjax.fdi.simulation import Simulation
from rapjax.fdi.tuning import tune

__all__ = [
    "Counts",
    "Faults",
    "MultipleFaultCounts",
    "ParityTest",
    "Simulation",
    "cone",
    "dodecahedron",
    "tetrad",
    "tune",
]
