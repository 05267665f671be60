"""The failure rate of a circuit board, per hour: its parts, its solder joints and its circuit.

The formulas are those used by Gholami, Naghash, Bagherian Dehaghi and Imani (2023).
"""

import numpy as np

from rapjax.model.arrays import Operand, floats, namespace

FIT = 1e-9  #: one failure in a billion hours
JOINT_FIT = 0.5
#: The track widths (mm) whose factors are 5, 4, 3, 2 and 1.
TRACK_WIDTHS = (0.10, 0.15, 0.23, 0.35, 0.56)


def parts_rate(fit: Operand, count: Operand = 1) -> Operand:
    """The rate of `count` parts of each `fit`, summed along the last axis."""
    xp = namespace(fit, count)
    each = xp.multiply(*xp.broadcast_arrays(floats(xp, fit), floats(xp, count)))
    return FIT * xp.atleast_1d(each).sum(-1)


def cycling_factor(cycles: Operand, swing: Operand) -> Operand:
    """1 + 3e-3 x the sum of pi_n x swing^0.68 over phases, which lie along the last axis.

    A phase has `cycles` thermal cycles a year, each of `swing` kelvin.
    """
    xp = namespace(cycles, swing)
    cycles, swing = xp.broadcast_arrays(floats(xp, cycles), floats(xp, swing))
    # A power below 1 is infinitely steep at 0, which would make an idle phase's gradient NaN.
    idle = (cycles == 0) | (swing == 0)
    cycles, swing = xp.where(idle, 1.0, cycles), xp.where(idle, 1.0, swing)
    pi_n = xp.where(cycles <= 8760, cycles**0.76, 1.7 * cycles**0.6)
    return 1 + 3e-3 * xp.atleast_1d(xp.where(idle, 0.0, pi_n * swing**0.68)).sum(-1)


def joints_rate(joints: Operand, cycling: Operand = 1.0) -> Operand:
    """The rate of so many solder joints, under a `cycling_factor`."""
    return cycling * joints * JOINT_FIT * FIT


def temperature_factor(temperature: Operand) -> Operand:
    """pi_t, at an ambient temperature in degrees Celsius. It is 1 at 30."""
    return namespace(temperature).exp(1740 * (1 / 303 - 1 / (273 + temperature)))


def layer_factor(layers: Operand) -> Operand:
    """pi_c."""
    xp = namespace(layers)
    return xp.where(layers <= 2, 1.0, 0.7 * xp.sqrt(layers))


def width_factor(track_width: Operand) -> Operand:
    """pi_L, for a width in mm: linear between the tabulated widths, and level beyond them."""
    return namespace(track_width).interp(track_width, np.array(TRACK_WIDTHS), np.arange(5.0, 0, -1))


def circuit_rate(
    *,
    area: Operand,
    holes: Operand,
    tracks: Operand,
    track_width: Operand,
    temperature: Operand,
    layers: Operand = 2,
    cycling: Operand = 1.0,
) -> Operand:
    """The rate of a printed circuit of `area` square centimetres, under a `cycling_factor`."""
    xp = namespace(area, holes)
    drilled = holes * xp.sqrt(1 + holes / area)
    etched = tracks * (1 + 0.1 * xp.sqrt(area)) / 3 * width_factor(track_width)
    stress = temperature_factor(temperature) * layer_factor(layers) * cycling
    return 5e-12 * stress * (drilled + etched)
