"""The statistical tests, in plain words and in tables."""

from collections.abc import Mapping
from typing import Any

from rapjax.results.blocks import Block, Cell, Number, Section, Table, Text, percent

Fields = Mapping[str, Any]
_SPOKEN = 10
#: Results of release 0.1 have only the tests that assume equal variances; task=report adds these.
_ABSENT = dict.fromkeys(("statistic", "p", "low", "high"))


def p_value(p: float | None) -> Number:
    return Number(p, "-" if p is None else "< 1e-12" if p < 1e-12 else f"{p:.2g}")


def said(p: float) -> str:
    return f"p {'' if p < 1e-12 else '= '}{p_value(p).text}"


def section(comparison: Fields) -> Section:
    main = comparison["tests"][comparison["objective"]]
    verdict = "differ" if main["kruskal"]["p"] < 0.05 else "show no difference"
    named = {"welch": "Welch's ANOVA", "kruskal": "Kruskal-Wallis"}
    evidence = (
        f"{name}, {said(p)}"
        for key, name in named.items()
        if (p := main.get(key, _ABSENT)["p"]) is not None
    )
    opening = f"In {comparison['objective']} the algorithms {verdict} ({'; '.join(evidence)})."
    blocks: list[Block] = [Text(opening, True)]
    if len(main["pairs"]) <= _SPOKEN:
        blocks.append(Text(" ".join(map(_sentence, main["pairs"])), True))
    overall: list[list[Cell]] = [
        [
            name,
            own.get("welch", _ABSENT)["statistic"],
            p_value(own.get("welch", _ABSENT)["p"]),
            own["anova"]["on"],
            own["kruskal"]["statistic"],
            p_value(own["kruskal"]["p"]),
        ]
        for name, own in comparison["tests"].items()
    ]
    caption = (
        "All algorithms at once. Infeasible runs rank last; if there are any, Welch's ANOVA is "
        "on ranks."
    )
    blocks.append(
        Table(
            "tests",
            caption,
            ["Measure", "Welch's F", "p", "ANOVA on", "Kruskal-Wallis H", "p"],
            overall,
        )
    )
    pairs: list[list[Cell]] = [
        [
            name,
            pair["first"],
            pair["second"],
            pair["better"] or "no difference",
            p_value(pair["p_holm"]),
            percent(pair["effect"]),
            pair["tukey"]["difference"],
            *(pair.get("games_howell", _ABSENT)[key] for key in ("low", "high")),
        ]
        for name, own in comparison["tests"].items()
        for pair in own["pairs"]
    ]
    header = [
        "Measure",
        "First",
        "Second",
        "Better",
        "p (Holm)",
        "First wins",
        "Mean difference",
        "95% low",
        "95% high",
    ]
    caption = (
        "Pair by pair: Mann-Whitney with Holm's correction, how often a run of the first "
        "beats one of "
        "the second (ties count half), and the Games-Howell interval, which is below zero if the "
        "first is better."
    )
    return Section("Tests", [*blocks, Table("pairs", caption, header, pairs)])


def _sentence(pair: Fields) -> str:
    first, second, evidence = pair["first"], pair["second"], said(pair["p_holm"])
    if pair["better"] is None:
        return f"The runs show no difference between {first} and {second} ({evidence})."
    wins = percent(max(pair["effect"], 1 - pair["effect"])).text
    loser = second if pair["better"] == first else first
    return f"{pair['better']} beats {loser}, in {wins} of pairs of runs ({evidence})."
