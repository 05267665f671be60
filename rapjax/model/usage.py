"""Usage formulas as expression trees, and when a use fits its limit."""

import operator
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from rapjax.model.arrays import Numbers, floats, namespace

#: A use may exceed its limit by this share of it, so that 0.1 + 0.2 fits a limit of 0.3.
SLACK = 1e-12
FUNCTIONS = ("exp", "log", "sqrt")
OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "negate": operator.neg,
}


class Operation(NamedTuple):
    """One of `OPERATORS` or `FUNCTIONS`, applied to its operands."""

    name: str
    operands: tuple["Expression", ...]


#: A number, a variable's name, or an operation.
Expression: TypeAlias = float | str | Operation


def evaluate(expression: Expression, variables: Mapping[str, Numbers]) -> Numbers:
    """The expression's value. Division by zero and the like give inf or NaN, not an error."""
    if isinstance(expression, str):
        return variables[expression]
    if not isinstance(expression, Operation):
        return expression
    operands = [evaluate(operand, variables) for operand in expression.operands]
    xp = namespace(*operands)
    function = OPERATORS.get(expression.name) or getattr(xp, expression.name)
    with np.errstate(all="ignore"):
        return function(*(floats(xp, operand) for operand in operands))


def names(expression: Expression) -> set[str]:
    """The variables that the expression reads."""
    if isinstance(expression, Operation):
        return set().union(*map(names, expression.operands))
    return {expression} if isinstance(expression, str) else set()


def allowance(limits: Numbers) -> Numbers:
    """The most that fits each limit."""
    return limits + SLACK * abs(limits)
