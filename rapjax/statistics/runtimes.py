"""Fixed-target statistics: the expected running time, and the distribution of running times.

A running time is the number of evaluations that a run took to reach a target. It is infinite for
a run that never did.
"""

from collections.abc import Sequence

import numpy as np

from rapjax.model.arrays import Numbers
from rapjax.statistics.records import RuntimeDistribution

#: The targets, as relative gaps above the optimum: five to a decade, from 1,000% down to 0.1%.
TARGET_GAPS = 10.0 ** (np.arange(5, -16, -1) / 5)
_STEPS_A_DECADE = 20


def expected_running_time(times: Numbers, spent: Numbers) -> float | None:
    """ERT = (evaluations of all runs before they reached the target) / (runs that reached it).

    That is the mean cost of restarting the algorithm until it succeeds. A run that failed counts
    with all that it `spent`. None if no run succeeded.
    """
    successes = np.isfinite(times).sum()
    return float(np.minimum(times, spent).sum() / successes) if successes else None


def distribution(times: Numbers, budget: int) -> RuntimeDistribution:
    """The empirical cumulative distribution of `times`, at log-spaced budgets up to `budget`."""
    evaluations = _budgets(budget)
    reached = np.searchsorted(np.sort(times, axis=None), evaluations, side="right")
    return RuntimeDistribution(
        evaluations=evaluations.tolist(), share=(reached / times.size).tolist()
    )


def pooled(distributions: Sequence[RuntimeDistribution]) -> RuntimeDistribution:
    """The mean over problems. Past a problem's own budget, its share stays where it ended."""
    evaluations = _budgets(max(each.evaluations[-1] for each in distributions))
    shares = [
        np.array(each.share)[np.searchsorted(each.evaluations, evaluations, side="right") - 1]
        for each in distributions
    ]
    return RuntimeDistribution(evaluations=evaluations.tolist(), share=np.mean(shares, 0).tolist())


def _budgets(budget: int) -> Numbers:
    """The same steps for every problem, so that their distributions can be averaged exactly."""
    exponents = np.arange(np.log10(budget) * _STEPS_A_DECADE + 1) / _STEPS_A_DECADE
    return np.unique(np.minimum(np.rint(10**exponents), budget).astype(np.int64))
