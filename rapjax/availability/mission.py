"""The chance that a repairable option gets through a mission without failing once."""

import math

import numpy as np

from rapjax.availability.estimate import Estimate, interval, standard_error
from rapjax.availability.option import Option
from rapjax.model import lifetimes
from rapjax.model.arrays import Probabilities


def known(option: Option, hours: float, formulas: bool) -> Estimate | None:
    """As `closed.known`."""
    if option.spares < 0 or option.immortal:
        return Estimate(float(option.spares >= 0), float(option.spares < 0))
    if formulas and option.spares == 0:
        hazard = option.units * lifetimes.to_hazard(lifetimes.survival(option.life, hours))
        return Estimate(math.exp(-hazard), -math.expm1(-hazard))
    if formulas and option.life.distribution == option.repair.distribution == "exponential":
        return Estimate(*_markov(option, hours))
    return None


def _markov(option: Option, hours: float) -> Probabilities:
    """A matrix exponential of positive terms alone, so that a small chance keeps its digits."""
    births = option.running()[: option.spares + 1] / lifetimes.mean(option.life)
    deaths = option.repairing()[1 : option.spares + 1] / lifetimes.mean(option.repair)
    rates = np.diag(births, 1) + np.diag(np.append(deaths, 0), -1)
    fastest = rates.sum(1).max()
    squarings = max(0, math.ceil(math.log2(fastest * hours))) + 4
    jump = (rates + np.diag(fastest - rates.sum(1))) * (hours / 2.0**squarings)
    step = term = np.eye(len(rates))
    for k in range(1, min(len(rates), 40) + 12):
        term = term @ jump / k
        step = step + term
    for _ in range(squarings):
        step = step / step.sum(1, keepdims=True)
        step = step @ step
    return Probabilities(float(min(step[0, :-1].sum(), 1)), float(min(step[0, -1], 1)))


def from_curve(estimate: Estimate, hours: float) -> Estimate:
    """From an estimate of the time to first failure."""
    assert estimate.curve is not None and estimate.curve.failed is not None
    # With too few failures by then, the chance of failing by a later time is an upper bound.
    for later in range(200):
        rows = np.clip(estimate.curve.failed(hours * 2**later), 0, 1)
        loss, error = float(rows[0]), standard_error(rows)
        if loss > 3 * error:
            break
    if later or estimate.upper_bound_only:
        loss, error = min(interval(loss, error)[1], 1.0), 0.0
    return Estimate(1 - loss, loss, error, events=estimate.events, upper_bound_only=not error)
