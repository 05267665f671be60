"""The options whose figures are known exactly."""

import math

import numpy as np
from scipy import integrate, linalg

from rapjax.availability import distribution_tables, survival_curves
from rapjax.availability.estimate import Estimate
from rapjax.availability.option import Option
from rapjax.model import lifetimes
from rapjax.model.arrays import Numbers


def known(option: Option, first: bool, formulas: bool) -> Estimate | None:
    """Without `formulas`, only what is always down or never fails, and so cannot be simulated."""
    if option.spares < 0:
        return Estimate(0.0, math.inf if first else 1.0, curve=survival_curves.constant(0.0))
    if option.immortal:
        return Estimate(math.inf if first else 1.0, 0.0, curve=survival_curves.constant(1.0))
    if not formulas:
        return None
    return _first_failure(option) if first else _steady_state(option)


def _steady_state(option: Option) -> Estimate | None:
    """The birth-death chain, wherever only the means matter.

    Units circulate between running and repair. Each of the two stations is insensitive to its
    law if no unit ever waits there, and is Markov if its law is exponential.
    """
    lives = not option.standby or option.life.distribution == "exponential"
    repairs = option.crews == option.units or option.repair.distribution == "exponential"
    if not (lives and repairs):
        return None
    up, down = np.split(option.levels(option.load), [option.spares + 1])
    return Estimate(min(float(up.sum()), 1.0), min(float(down.sum()), 1.0))


def _first_failure(option: Option) -> Estimate | None:
    if option.spares == 0:
        return _without_spares(option)
    if option.life.distribution == option.repair.distribution == "exponential":
        return _markov(option)
    return None


def _without_spares(option: Option) -> Estimate:
    """The least of the units' lives, whose cumulative hazard is exponential."""
    life, units = option.life, option.units
    if life.distribution == "fixed":
        hours = life.parameters[0]
        return Estimate(hours, 1 / hours, curve=survival_curves.step(hours))
    hazards = np.exp(np.arange(-40, 6.5, 1 / 16))
    times = distribution_tables.quantile(life, hazards / units)
    mean = float(integrate.trapezoid(times * hazards * np.exp(-hazards), dx=1 / 16))
    end = (
        0.0
        if life.distribution == "exponential"
        else distribution_tables.quantile(life, np.full(1, 25 / units))[0]
    )
    curve = survival_curves.smooth(lambda t: lifetimes.survival(life, t).up ** units, float(end))
    return Estimate(mean, 1 / mean, curve=curve)


def _markov(option: Option) -> Estimate | None:
    """A passage through a birth-death chain is a sum of exponentials, at its eigenvalues' rates.

    None where the curve's terms cancel too heavily to be trusted: many spares, slow repair.
    """
    births = option.running()[: option.spares + 1] / lifetimes.mean(option.life)
    deaths = option.repairing()[: option.spares + 1] / lifetimes.mean(option.repair)
    mean = climb = 0.0
    for birth, death in zip(births.tolist(), deaths.tolist(), strict=True):
        climb = (1 + death * climb) / birth
        mean = min(mean + climb, 1e290)
    rates = linalg.eigvalsh_tridiagonal(births + deaths, np.sqrt(births[:-1] * deaths[1:]))
    # The least eigenvalue is lost in rounding when failure is rare, but the mean fixes it.
    rates[0] = 1 / (mean - (1 / rates[1:]).sum())
    gaps = rates[None] - rates[:, None] + np.diag(rates)
    with np.errstate(over="ignore", divide="ignore"):
        terms = (rates[None] / gaps).prod(1)
    if not abs(terms).max() < 1e8:
        return None

    def survival(t: Numbers) -> Numbers:
        return np.exp(-t[..., None] * rates) @ terms

    return Estimate(mean, 1 / mean, curve=survival_curves.smooth(survival, 30 / rates[1]))
