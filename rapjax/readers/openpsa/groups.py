"""Common-cause failure groups, which split a probability among the subsets of their members."""

import math
from itertools import combinations

from rapjax.errors import nearest
from rapjax.problem.messages import shown
from rapjax.readers.openpsa.definitions import Definition, content, only, unsupported
from rapjax.readers.openpsa.expressions import Evaluator, Value

_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
_PARTS = ("members", "distribution", "factor", "factors")
MAX_EVENTS = 5000


def events(
    group: Definition, members: list[str], values: Evaluator
) -> dict[tuple[str, ...], Value]:
    """The probability that each subset fails together, and no other member with it."""
    element, size = group.element, len(members)
    model = element["model"]
    if model not in _MODELS:
        raise element.mistake(f"has the model {shown(model)}; {nearest(model, _MODELS)}")
    parts, listed = {}, []
    for child in content(element):
        if child.tag not in _PARTS:
            raise unsupported(child, _PARTS)
        if child.tag == "distribution" and child.tag in parts:
            raise child.mistake("is given twice in one group")
        parts[child.tag] = child
        listed += {"factor": [child], "factors": content(child)}.get(child.tag, [])
    for child in (child for child in listed if child.tag != "factor"):
        raise unsupported(child, ["factor"])
    if size < 2 or "distribution" not in parts or not listed:
        raise element.mistake("needs two members or more, a distribution, and its factors")
    total = values.probability(only(parts["distribution"], "expression"), group.scope)
    first = {"beta-factor": size, "MGL": 2}.get(model, 1)
    factors: dict[int, float] = {}
    for place, factor in enumerate(listed, first):
        level = factor.attributes.get("level", str(place)).strip()
        if level not in map(str, range(first, size + 1)) or int(level) in factors:
            raise factor.mistake(f"needs a level of its own from {first} to {size}")
        value = values.probability(only(factor, "expression"), group.scope)
        if value.varies:
            values.account.assumed(
                f"The factors of the group {shown(group.name)} depend on the time, and are held at "
                "their values at the end of the mission. Give constants to settle it."
            )
        factors[int(level)] = value.number
    if len(factors) != max(factors) - first + 1:
        raise element.mistake(f"needs a factor for each level from {first} to {max(factors)}")
    whole = math.isclose(sum(factors.values()), 1, rel_tol=1e-4)
    if (model == "phi-factor" and not whole) or (
        model == "alpha-factor" and not any(factors.values())
    ):
        raise element.mistake("has factors that do not sum to 1")
    shares = {k: share for k, share in _shares(model, factors, size).items() if share}
    if sum(math.comb(size, k) for k in shares) > MAX_EVENTS:
        raise element.mistake(f"would make more than the limit of {MAX_EVENTS:,} events")
    return {
        subset: total.scaled(share)
        for k, share in shares.items()
        for subset in combinations(members, k)
    }


def _shares(model: str, factors: dict[int, float], size: int) -> dict[int, float]:
    """By the size of a subset, its share of a member's probability."""
    if model == "beta-factor":
        return {1: 1 - factors[size], size: factors[size]}
    if model == "phi-factor":
        return factors
    if model == "alpha-factor":
        mean = sum(k * alpha for k, alpha in factors.items())
        spread = {k: k * alpha / mean for k, alpha in factors.items()}
    else:
        spread = {
            k: math.prod(factors[j] for j in range(2, k + 1)) * (1 - factors.get(k + 1, 0))
            for k in range(1, max(factors) + 1)
        }
    return {k: share / math.comb(size - 1, k - 1) for k, share in spread.items()}
