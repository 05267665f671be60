"""The errors that a user can cause, and the helper that suggests a way out."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the place and the cause; the command line exits with 2."""


class TooLarge(InputError):
    """The input is past one of the stated size limits."""


def nearest(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the closest known one, or a few of them."""
    choices = {choice.casefold(): choice for choice in known}
    close = get_close_matches(str(word).casefold()[:100], choices, n=1)
    if close:
        return f"did you mean {choices[close[0]]!r}?"
    shown = list(choices.values())
    return "the choices are " + (", ".join(shown[:16]) or "none") + (", ..." if shown[16:] else "")


def whole_number(name: str, value: object, least: int = 1, most: int = 2**31 - 1) -> int:
    """A setting as an int. `1e4` is one; `True` and `2.5` are not."""
    try:
        number = int(value)  # type: ignore[call-overload]
    except (TypeError, ValueError, OverflowError):
        number = None
    if isinstance(value, bool) or number is None or number != value or not least <= number <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")
    return number
