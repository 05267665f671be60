"""Tests of whether algorithms differ. In every sample lower is better, and infinity ranks last."""

import warnings
from collections.abc import Mapping
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from rapjax.model.arrays import Numbers
from rapjax.problem.dominance import tied_ranks

#: The level of every test and interval.
ALPHA = 0.05


def wilson(successes: int, trials: int) -> list[float]:
    return list(stats.binomtest(successes, trials).proportion_ci(1 - ALPHA, "wilson"))


def quantiles(values: Numbers, levels: Numbers) -> Numbers:
    """Along the first axis. Between a finite and an infinite value lies an infinite one."""
    low, high = (np.quantile(values, levels, axis=0, method=m) for m in ("lower", "higher"))
    finite = np.quantile(np.minimum(values, 1e300), levels, axis=0)
    return np.where(np.isfinite(high) & (low != high), finite, high)


def holm(p: Numbers) -> Numbers:
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(np.asarray(p)[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def compare(samples: Mapping[str, Numbers]) -> dict[str, Any]:
    """Kruskal-Wallis and one-way ANOVA over all the samples, and each pair against each other."""
    labels, pooled = list(samples), np.concatenate(list(samples.values()))
    edges = np.cumsum([len(sample) for sample in samples.values()])[:-1]
    # Two sums of the same terms can differ in their last digit, which is no difference.
    tied = tied_ranks(pooled)
    ranks = np.split(stats.rankdata(tied), edges)
    kruskal = stats.kruskal(*ranks) if tied.any() else (0.0, 1.0)
    on_ranks = not np.isfinite(pooled).all()
    values = pooled[np.unique(tied, return_index=True)[1]][tied.astype(int)]
    anova, tukey = _anova(ranks if on_ranks else np.split(values, edges))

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
                "tukey": tukey[i, j],
            }
        )
    for pair, adjusted in zip(pairs, holm([pair["p"] for pair in pairs]), strict=True):
        winner = pair["first" if pair["effect"] > 0.5 else "second"]
        pair |= {"p_holm": adjusted, "better": winner if adjusted < ALPHA else None}
    return {
        "kruskal": {"statistic": kruskal[0], "p": kruskal[1]},
        "anova": anova | {"on": "ranks" if on_ranks else "values"},
        "pairs": pairs,
    }


def _anova(groups: list[Numbers]) -> tuple[dict[str, Any], dict[tuple[int, int], dict[str, Any]]]:
    """F and p, and for each pair Tukey's interval for the difference of their means."""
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
        with warnings.catch_warnings(action="ignore"):
            overall = dict(zip(("statistic", "p"), stats.f_oneway(*scaled), strict=True))
        low, high, p = _tukey(scaled, difference / scale)
        low, high = low * scale, high * scale
    return overall, {
        at: {"difference": difference[at], "low": low[at], "high": high[at], "p": p[at]}
        for at in combinations(range(len(groups)), 2)
    }


def _tukey(groups: list[Numbers], difference: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    """As `scipy.stats.tukey_hsd`, which repeats its slow integrals for every call and cell."""
    sizes = np.array([len(group) for group in groups])
    freedom = int(sizes.sum()) - len(groups)
    variance = sum(len(group) * group.var() for group in groups) / freedom
    error = np.sqrt(variance / 2 * (1 / sizes[:, None] + 1 / sizes))
    p, upper = np.ones_like(error), np.triu_indices(len(groups), 1)
    with warnings.catch_warnings(action="ignore"):
        p[upper] = stats.studentized_range.sf(abs(difference / error)[upper], len(groups), freedom)
    half = _critical_range(len(groups), freedom) * error
    return difference - half, difference + half, p


@cache
def _critical_range(groups: int, freedom: int) -> float:
    return stats.studentized_range.ppf(1 - ALPHA, groups, freedom)


def friedman(scores: Mapping[str, Numbers]) -> dict[str, Any]:
    """Across problems, from each algorithm's score on each. For two it is the exact sign test."""
    ranks = np.array([stats.rankdata(tied_ranks(row)) for row in np.array(list(scores.values())).T])
    statistic, p = 0.0, 1.0
    if np.ptp(ranks) > 0 and len(scores) > 2:
        statistic, p = stats.friedmanchisquare(*ranks.T)
    elif np.ptp(ranks) > 0:
        wins, losses = (ranks == 1).sum(0).tolist()
        statistic, p = (
            (wins - losses) ** 2 / (wins + losses),
            stats.binomtest(wins, wins + losses).pvalue,
        )
    mean_ranks = dict(zip(scores, ranks.mean(0), strict=True))
    return {"statistic": statistic, "p": p, "problems": len(ranks), "mean_ranks": mean_ranks}
