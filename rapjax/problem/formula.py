"""Parse a usage formula against a whitelist. Nothing in it is ever executed.

    sum = product (("+" | "-") product)*        signed = ("+" | "-") signed | atom ["**" signed]
    product = signed (("*" | "/") signed)*      atom = number | name | [function] "(" sum ")"

Python's own parser would reserve `lambda`, rewrite names, and drop whatever follows a `#`.
"""

import math
import re
from collections.abc import Callable
from functools import lru_cache

from rapjax.errors import InputError, TooLarge, nearest
from rapjax.model.usage import FUNCTIONS, Expression, Operation, evaluate, names

MAX_LENGTH = 1000
MAX_DEPTH = 100
MAX_POWER = 1000
_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[^\W\d]\w*)|\*\*|\S|\Z"
)


@lru_cache(maxsize=256)
def parse(text: str) -> Expression:
    if len(text) > MAX_LENGTH:
        raise TooLarge(f"the formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    parser = _Parser(text)
    expression = parser.sum()
    parser.expect("", "an operator")
    _check(expression, 0)
    return expression


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = list(_TOKEN.finditer(text))[::-1]
        self.depth = 0

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop()[0] if self.tokens[-1][0] in wanted else None

    def expect(self, token: str, meaning: str) -> None:
        if self.take(token) is None:
            raise self.unexpected(meaning)

    def unexpected(self, meaning: str) -> InputError:
        token = self.tokens[-1]
        if token[0] == "^":
            return InputError("write a power as **, not ^")
        found = f"has {token[0]!r} at column {token.start() + 1}," if token[0] else "ends"
        return InputError(
            f"the formula {found} where {meaning} should be; it may hold numbers, names, "
            f"+ - * / **, brackets, and {', '.join(FUNCTIONS)} of one argument"
        )

    def chain(self, operand: Callable[[], Expression], *operators: str) -> Expression:
        left = operand()
        while operator := self.take(*operators):
            left = Operation(operator, (left, operand()))
        return left

    def sum(self) -> Expression:
        return self.chain(lambda: self.chain(self.signed, "*", "/"), "+", "-")

    def signed(self) -> Expression:
        self.depth += 1
        _check_depth(self.depth)
        if sign := self.take("+", "-"):
            result = Operation("negate", (self.signed(),)) if sign == "-" else self.signed()
        else:
            result = self.atom()
            if self.take("**"):
                result = Operation("**", (result, self.signed()))
        self.depth -= 1
        return result

    def atom(self) -> Expression:
        if self.tokens[-1]["number"]:
            return float(self.tokens.pop()[0])
        name = self.tokens.pop()[0] if self.tokens[-1]["name"] else None
        if not self.take("("):
            if name is None:
                raise self.unexpected("a number or a name")
            return name
        if name is not None and name not in FUNCTIONS:
            raise InputError(f"unknown function {name!r}; {nearest(name, FUNCTIONS)}")
        inner = self.sum()
        self.expect(")", "an operator or a closing bracket")
        return inner if name is None else Operation(name, (inner,))


def _check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise TooLarge(f"the formula nests more than {MAX_DEPTH} operations")


def _check(expression: Expression, depth: int) -> None:
    """Refuse what is wrong whatever the variables are."""
    _check_depth(depth)
    if isinstance(expression, Operation):
        for operand in expression.operands:
            _check(operand, depth + 1)
        last = expression.operands[-1]
        if expression.name == "**" and not names(last) and abs(evaluate(last, {})) > MAX_POWER:
            raise TooLarge(
                f"the formula has a power of {evaluate(last, {}):g}; the limit is {MAX_POWER:,}"
            )
    if not names(expression) and not math.isfinite(value := evaluate(expression, {})):
        raise InputError(f"a constant in the formula comes to {value}")
