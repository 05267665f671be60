"""Tests of whether algorithms differ. In every sample lower is better, and infinity ranks last."""

import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from rapjax.model.arrays import Numbers
from rapjax.model.dominance import tied_ranks
from rapjax.statistics.summary import ALPHA

_RESAMPLES = 19_999


def holm(p: Sequence[float]) -> Numbers:
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(np.asarray(p)[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def compare(samples: Mapping[str, Numbers]) -> dict[str, Any]:
    """Tests of ranks and of means over all the samples, and each pair against each other."""
    labels, pooled = list(samples), np.concatenate(list(samples.values()))
    edges = np.cumsum([len(sample) for sample in samples.values()])[:-1]
    # Two sums of the same terms can differ in their last digit, which is no difference.
    tied = tied_ranks(pooled)
    ranks = np.split(stats.rankdata(tied), edges)
    kruskal = stats.kruskal(*ranks) if tied.any() else (0.0, 1.0)
    on_ranks = not np.isfinite(pooled).all()
    values = pooled[np.unique(tied, return_index=True)[1]][tied.astype(int)]
    groups, on = ranks if on_ranks else np.split(values, edges), "ranks" if on_ranks else "values"
    (welch, games_howell), (anova, tukey) = (_means(groups, equal) for equal in (False, True))

    pairs: list[dict[str, Any]] = []
    for i, j in combinations(range(len(labels)), 2):
        a, b = ranks[i], ranks[j]
        same = np.ptp(np.concatenate([a, b])) == 0
        u, p = (len(a) * len(b) / 2, 1.0) if same else stats.mannwhitneyu(a, b)
        # Vargha and Delaney's A: how often a run of the first beats one of the second.
        effect = 1 - u / (len(a) * len(b))
        pairs.append(
            {
                "first": labels[i],
                "second": labels[j],
                "p": p,
                "effect": effect,
                "games_howell": games_howell[i, j],
                "tukey": tukey[i, j],
            }
        )
    for pair, adjusted in zip(pairs, holm([pair["p"] for pair in pairs]), strict=True):
        winner = pair["first" if pair["effect"] > 0.5 else "second"]
        pair |= {"p_holm": adjusted, "better": winner if adjusted < ALPHA else None}
    return {
        "kruskal": {"statistic": kruskal[0], "p": kruskal[1]},
        "welch": welch | {"on": on},
        "anova": anova | {"on": on},
        "pairs": pairs,
    }


def _means(
    groups: list[Numbers], equal_variances: bool
) -> tuple[dict[str, Any], dict[tuple[int, int], dict[str, Any]]]:
    """F and p, and each pair's interval: Fisher's and Tukey's, or Welch's and Games-Howell's."""
    means = np.array([group[0] if np.ptp(group) == 0 else group.mean() for group in groups])
    difference = means[:, None] - means
    low, high, p = difference, difference, (difference == 0).astype(float)
    # Squares of tiny unreliabilities would underflow.
    scale = max(abs(group).max() for group in groups)
    if np.ptp(np.concatenate(groups)) == 0:
        overall: dict[str, Any] = {"statistic": 0.0, "p": 1.0}
    elif min(map(len, groups)) < 2:
        overall, low = {"statistic": None, "p": None}, np.full_like(p, np.nan)
        high = p = low
    elif all(np.ptp(group) == 0 for group in groups):
        overall = {"statistic": None, "p": 0.0}
    else:
        scaled = [(group - means[0]) / scale for group in groups]
        # Welch weighs by 1 / variance. Runs that all end alike get the limit of a small spread.
        least = 1e-6 * min(np.ptp(group) for group in scaled if np.ptp(group)) + 1e-150
        for group in (group for group in scaled if np.ptp(group) < least):
            group[:2] += np.array([1, -1]) * max(least, 1e-15 * abs(group[0]))
        with warnings.catch_warnings(action="ignore"):
            test = stats.f_oneway(*scaled, equal_var=equal_variances)
            half, p = _pairs(scaled, difference / scale, equal_variances)
        overall = {"statistic": test.statistic, "p": test.pvalue}
        low, high = difference - half * scale, difference + half * scale
    return overall, {
        at: {"difference": difference[at], "low": low[at], "high": high[at], "p": p[at]}
        for at in combinations(range(len(groups)), 2)
    }


def _pairs(groups: list[Numbers], difference: Numbers, pooled: bool) -> tuple[Numbers, Numbers]:
    """The half-widths and p of `scipy.stats.tukey_hsd`, from the same distribution.

    That function takes a slow integral for each of k² cells, and some dozens more for each
    interval: half a minute for a grid of twelve settings.
    """
    sizes, variances = np.array([(len(group), group.var(ddof=1)) for group in groups]).T
    if pooled:
        variances = np.full(len(groups), np.average(variances, weights=sizes - 1))
    share = variances / sizes
    both = share[:, None] + share
    welch = 1 / (
        (share[:, None] / both) ** 2 / (sizes[:, None] - 1) + (share / both) ** 2 / (sizes - 1)
    )
    freedom = np.full_like(both, sizes.sum() - len(groups)) if pooled else welch
    if len(groups) == 2:  # the range of two means is their difference
        half = stats.t.isf(ALPHA / 2, freedom) * np.sqrt(both)
        return half, 2 * stats.t.sf(abs(difference) / np.sqrt(both), freedom)
    upper, error, p = np.triu_indices(len(groups), 1), np.sqrt(both / 2), np.ones_like(both)
    p[upper] = stats.studentized_range.sf(
        abs(difference / error)[upper], len(groups), freedom[upper]
    )
    # The critical range is all but linear in 1 / freedom, so a few of them give the rest.
    nodes = np.unique(np.geomspace(freedom[upper].min(), freedom[upper].max(), 4).round(6))
    logs = [np.log(_critical_range(len(groups), node)) for node in nodes]
    fit = np.polynomial.Polynomial.fit(1 / nodes, logs, len(nodes) - 1, domain=[0, 1])
    return np.exp(fit(1 / freedom.clip(nodes[0], nodes[-1]))) * error, p


@cache
def _critical_range(groups: int, freedom: float) -> float:
    return stats.studentized_range.ppf(1 - ALPHA, groups, freedom)


def friedman(scores: Mapping[str, Sequence[float]]) -> dict[str, Any]:
    """Across problems, from each algorithm's score on each.

    The p is by permuting the ranks within each problem, as chi-square holds only for many problems.
    For two algorithms that is the sign test.
    """
    ranks = np.array([stats.rankdata(tied_ranks(row)) for row in np.array(list(scores.values())).T])
    statistic, p = 0.0, 1.0
    if np.ptp(ranks) > 0 and len(scores) > 2:
        statistic = stats.friedmanchisquare(*ranks.T).statistic
        p = _permuted(ranks)
    elif np.ptp(ranks) > 0:
        wins, losses = (ranks == 1).sum(0).tolist()
        statistic, p = (
            (wins - losses) ** 2 / (wins + losses),
            stats.binomtest(wins, wins + losses).pvalue,
        )
    mean_ranks = dict(zip(scores, ranks.mean(0), strict=True))
    return {"statistic": statistic, "p": p, "problems": len(ranks), "mean_ranks": mean_ranks}


def _permuted(ranks: Numbers) -> float:
    """Friedman's p: exact if the arrangements are few, and otherwise from a seeded sample."""

    def spread(*columns: Numbers, axis: int) -> Any:
        # Only the order of the sums counts, so one problem's ranks can stay where they are.
        return sum(
            (own.sum(axis) + first) ** 2 for own, first in zip(columns, ranks[0], strict=True)
        )

    rest = np.vstack([ranks[1:], np.zeros((max(3 - len(ranks), 0), ranks.shape[1]))])
    return stats.permutation_test(
        rest.T,
        spread,
        permutation_type="samples",
        vectorized=True,
        n_resamples=_RESAMPLES,
        batch=2000,
        alternative="greater",
        rng=0,
    ).pvalue
