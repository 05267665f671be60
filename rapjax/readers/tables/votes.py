"""Votes as people write them: `2oo3`, `2 of 3`, `3x50%`, `2+1`, `N+1` and `2N`."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from rapjax.errors import InputError
from rapjax.problem import quantities
from rapjax.problem.messages import shown

_COUNT = r"(\d{1,4})"
_OUT_OF = re.compile(rf"{_COUNT}[ -]?(?:oo|out[ -]of|of|/)[ -]?{_COUNT}(d\b)?")
_DUTY_SHARES = re.compile(rf"{_COUNT} ?[x*] ?(\d{{1,3}}(?:[.,]\d+)?) ?%")
_SPARES = re.compile(rf"{_COUNT} ?\+ ?{_COUNT}")
_MULTIPLE = re.compile(rf"(\d)?n\b(?: ?\+ ?{_COUNT})?")
_EXAMPLES = "2oo3, 2 of 3, 3x50% or N+1"


class Vote(NamedTuple):
    """A k-out-of-n group with n = multiple x k + spares."""

    #: None where it is written as N, so that another column must give a count.
    required: int | None
    spares: int
    multiple: int = 1

    def units(self, required: int) -> int:
        return self.multiple * required + self.spares


_WORDS = {"simplex": Vote(1, 0), "single": Vote(1, 0), "none": Vote(1, 0), "tmr": Vote(2, 1)}


def leading(text: str) -> tuple[Vote, str] | None:
    """The vote that a text starts with, and the rest of the text."""
    text = quantities.tidy(text[:200]).lower()
    if text in _WORDS:
        return _WORDS[text], ""
    if match := _OUT_OF.match(text):
        if match[3]:
            cause = "a vote that diagnostics reconfigure is not modelled"
            raise InputError(f"{shown(text)}: {cause}; write it without the D")
        required, units = int(match[1]), int(match[2])
    elif (match := _DUTY_SHARES.match(text)) and (share := float(match[2].replace(",", "."))):
        # 33% stands for a third, so a share may fall short by what rounding takes from it.
        required, units = math.ceil(100 / share), int(match[1])
        required -= (required - 1) * (share + 0.5) >= 100
    elif match := _SPARES.match(text):
        required, units = int(match[1]), int(match[1]) + int(match[2])
    elif match := _MULTIPLE.match(text):
        return Vote(None, int(match[2] or 0), int(match[1] or 1) or 1), text[match.end() :].strip()
    else:
        return None
    if not 1 <= required <= units:
        raise InputError(f"{shown(text)} needs {required} of {units} units, which cannot work")
    return Vote(required, units - required), text[match.end() :].strip()


def parse(text: str) -> list[Vote]:
    """One vote, or several to choose from, as in `1oo2 or 2oo3`."""
    found = [leading(piece) for piece in re.split(r";|, |(?<=oo\d),|\bor\b", text[:200])]
    if not all(each and not each[1] for each in found):
        raise InputError(f"{shown(text)} is not a vote like {_EXAMPLES}")
    return list(dict.fromkeys(each[0] for each in found if each))


def starts_with_one(text: str) -> bool:
    try:
        return leading(text) is not None
    except InputError:
        return True


def is_unmistakable(text: str) -> bool:
    """Whether a text is a vote whatever its column is headed, as `2 of 3` and `N` need not be."""
    pattern = r"(?i)\d+ ?oo ?\d+d?|\d+ ?[x*] ?[\d.,]+ ?%|\d?n ?\+ ?\d+"
    return re.fullmatch(pattern, quantities.tidy(text[:50])) is not None


def settings(votes: Sequence[Vote], stated: dict[str, Any], quantity: Any) -> dict[str, Any]:
    """The keys `required` and `units` that votes give, checked against those that are `stated`."""
    required, units = stated.get("required"), stated.get("units")
    pairs = {_counts(vote, required, quantity if units is None else units) for vote in votes}
    needed, fitted = sorted({k for k, _ in pairs}), sorted({n for _, n in pairs})
    implied = {(k, n) for k in needed for n in range(fitted[0], fitted[-1] + 1) if k <= n}
    if extra := sorted(implied - pairs):
        raise InputError(
            "the vote and the number of units are chosen separately, so these votes would allow "
            f"{extra[0][0]}oo{extra[0][1]} as well; list that too, or give fewer"
        )
    found: dict[str, Any] = {
        "required": needed if needed[1:] else needed[0],
        "units": {"min": fitted[0], "max": fitted[-1]} if fitted[1:] else fitted[0],
    }
    bounds = {"min": fitted[0], "max": fitted[-1]}
    if isinstance(units, dict) and all(bounds[key] == bound for key, bound in units.items()):
        units = None
    for key, value in (("required", required), ("units", units)):
        if value is not None and value != found[key]:
            raise InputError(
                f"the vote makes {key} {found[key]}, but another column says otherwise"
            )
    return found


def _counts(vote: Vote, required: Any, units: Any) -> tuple[int, int]:
    """The k and n of a vote. A count beside `N+1` is of the units that are installed."""
    if vote.required is not None:
        return vote.required, vote.units(vote.required)
    if isinstance(required, float) and required.is_integer():
        return int(required), vote.units(int(required))
    if not isinstance(units, float | int):
        raise InputError("N needs a count: give the `units` that are installed, or the `required`")
    needed = (units - vote.spares) / vote.multiple
    if needed < 1 or not needed.is_integer():
        raise InputError(f"no whole N from 1 up makes {units:g} installed units")
    return int(needed), int(units)
