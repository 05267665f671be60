"""A bill of materials: rows that are all needed make one unit."""

import math
import re
from collections.abc import Collection, Sequence
from typing import Any

from rapjax.model import lifetimes
from rapjax.problem.part import Part


def assembled(
    name: str, pieces: Sequence[tuple[Part, float]], line_totals: Collection[str]
) -> dict[str, Any] | None:
    """The part that so many of each piece make; None if no one law describes its life or repair.

    The resources in `line_totals` are for a whole row already.
    """
    if any(part.uncertain or part.capacity for part, _ in pieces):
        return None
    unit: dict[str, Any] = {"name": name, "uses": {}}
    for resource in dict.fromkeys(resource for part, _ in pieces for resource in part.uses):
        each = (p.uses.get(resource, 0) * (1 if resource in line_totals else n) for p, n in pieces)
        unit["uses"][resource] = math.fsum(each)
    lives, repairs = (
        [p.life_distribution for p, _ in pieces],
        [p.repair_distribution for p, _ in pieces],
    )
    if not any(lives) and not any(repairs):
        return unit | {"reliability": math.prod(p.reliability**n for p, n in pieces)}  # type: ignore[operator]
    if not all(law and law.distribution == "exponential" for law in lives):
        return None
    rates = [n / law.parameters[0] for law, (_, n) in zip(lives, pieces, strict=True) if law]
    unit["failure_rate"] = total = math.fsum(rates)
    if len(set(repairs)) == 1:
        return unit | pieces[0][0].model_dump(include={"repair", "mttr"}, exclude_none=True)
    if not all(law and law.distribution == "exponential" for law in repairs):
        return None
    # A piece's repair is called for as often as it fails.
    means = [lifetimes.mean(law) for law in repairs if law]
    return unit | {"mttr": sum(map(float.__mul__, rates, means)) / total if total else max(means)}


def designated(text: str) -> int:
    """How many pieces a cell such as `C1, C2, C5-C7` names; 1 if it is no such list."""
    items = re.split(r"[,;\s]+", re.sub(r"\s*-\s*", "-", text.strip(" ,;")))
    spans = [re.fullmatch(r"([A-Za-z]+)(\d{1,6})(?:-\1?(\d{1,6}))?", item) for item in items]
    if not all(spans):
        return 1
    return sum(max(int(span[3] or span[2]) - int(span[2]), 0) + 1 for span in spans if span)
