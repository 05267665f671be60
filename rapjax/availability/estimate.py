"""What is known of an option or a system: its figures, their error, and what they cost."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from rapjax.availability import survival_curves
from rapjax.availability.survival_curves import Curve
from rapjax.availability.tally import GROUPS, Tally
from rapjax.model.arrays import Numbers

#: The half-width of a 95% interval, in standard errors that come from `GROUPS` groups.
STUDENT = float(special.stdtrit(GROUPS - 1, 0.975))
#: No event seen: the Poisson mean is below this, with 97.5% confidence.
_UNSEEN = -math.log(0.025)
#: An estimate that is worth fewer failures than this gives way to its upper bound.
_FEW = 10
#: The relative accuracy of the tabled laws, under which no sampling error is believed.
_RESOLUTION = 5e-5
#: Twice Johnson's (1978) correction of a 95% limit, since a sample understates its own skewness.
_SKEW = 1.5


class Estimate(NamedTuple):
    value: float  #: availability or mttff
    loss: float  #: unavailability or 1 / mttff
    error: float = 0.0  #: the standard error of the loss
    curve: Curve | None = None
    events: int = 0  #: 0 for a closed form
    #: Too few failures were seen: `loss` is an upper bound, and the truth may be far below it.
    upper_bound_only: bool = False
    #: Stopped short of the wanted precision: by the cap on events, or by the clock.
    event_limited: bool = False
    time_limited: bool = False

    @property
    def precision(self) -> float:
        """The half-width of the interval, as a share of the loss."""
        return (
            math.inf
            if self.upper_bound_only
            else STUDENT * self.error / self.loss
            if self.error
            else 0.0
        )

    @property
    def interval(self) -> tuple[float, float]:
        """Of the loss."""
        low, high = interval(self.loss, self.error)
        return 0.0 if self.upper_bound_only else low, high


def interval(loss: float, error: float) -> tuple[float, float]:
    """A 95% interval that is Poisson's for a few equal failures, and Student's for many."""
    if not error:
        return loss, loss
    failures = (loss / error * special.ndtri(0.975) / STUDENT) ** 2
    low, high = special.gammaincinv([failures, failures + 1], [0.025, 0.975]) * (loss / failures)
    return float(low), float(high)


def steady_state(tally: Tally, outage: float) -> Estimate:
    up, down = _jackknife(tally.up), _jackknife(tally.down)
    hours, events = up + down, int(tally.events.sum())
    loss, error = float(down[0] / hours[0]), standard_error(down / hours)
    if loss > math.sqrt(_FEW) * error:
        return Estimate(float(up[0] / hours[0]), loss, error, events=events)
    bound = min(interval(loss, error)[1] if loss else float(_UNSEEN * outage / hours[0]), 1.0)
    return Estimate(1 - bound, bound, events=events, upper_bound_only=True)


def first_failure(tally: Tally) -> Estimate:
    """Runs that outlast the simulation are not dropped: they go on failing at the settled rate.

    That rate is the weight lost after the warm-up, over the weighted hours lived in that time.
    """
    _, exposure, _, failed, alive, alive_hours, binned = map(_jackknife, tally)
    total = alive + binned[..., 0].sum(1)
    start = alive_hours / np.where(alive > 0, alive, 1.0)
    alive, binned = alive / total, binned / total[:, None, None]
    exposure = np.where(exposure > 0, exposure, 1.0)

    def at(rate: Numbers) -> Estimate:
        rate = np.maximum(rate, 1e-290)
        mean = binned[..., 1].sum(1) + alive * (start + 1 / rate)
        curve = survival_curves.sampled(binned, alive, start, rate)
        value, events = float(mean[0]), int(tally.events.sum())
        return Estimate(value, 1 / value, standard_error(1 / mean), curve, events)

    # The one failure that a few stragglers are still owed keeps their tail finite.
    rate = np.where((failed == 0) & (alive < 0.01), 1.0, failed) / exposure
    estimate = at(rate)
    if rate[0] > 0 and estimate.loss > math.sqrt(_FEW) * estimate.error:
        return estimate
    bound = interval(rate[0], standard_error(rate))[1] if rate[0] else _UNSEEN / exposure[0]
    return at(np.full_like(rate, bound))._replace(upper_bound_only=True)


def standard_error(rows: Numbers) -> float:
    """Of `rows[0]`, from the same figure with each group left out in turn.

    A sum that leans on a few groups is more often too low than its spread suggests, so the error
    is widened by the sum's skewness.
    """
    if len(rows) == 1:
        return 0.0
    scale = abs(rows).max() or 1.0
    shares = (rows[1:].mean() - rows[1:]) / scale
    skewness = (shares**3).sum() / max((shares**2).sum() ** 1.5, 1e-300)
    spread = math.sqrt(GROUPS - 1) * shares.std() * scale * (1 + _SKEW * max(skewness, 0))
    return float(max(spread, _RESOLUTION * rows[0]))


def _jackknife(groups: Numbers) -> Numbers:
    total = groups.sum(0, keepdims=True)
    return np.concatenate([total, np.maximum(total - groups, 0.0)])
