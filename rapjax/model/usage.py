"""Usage formulas as expression trees, and when a use fits its limit."""

import operator
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from rapjax.model.arrays import Operand, floats, namespace

#: A use may exceed its limit by this share of it, so that 0.1 + 0.2 fits a limit of 0.3.
SLACK = 1e-12
FUNCTIONS = ("exp", "log", "sqrt")
OPERATORS: dict[str, Callable[..., Operand]] = {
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


def evaluate(
    expression: Expression,
    variables: Mapping[str, Operand],
    functions: Mapping[str, Callable[..., Operand]] = OPERATORS,
) -> Operand:
    """The expression's value. Division by zero and the like give inf or NaN, not an error.

    An operation that `functions` lacks is taken from the array library.
    """
    if isinstance(expression, str):
        return variables[expression]
    if not isinstance(expression, Operation):
        return expression
    operands = [evaluate(operand, variables, functions) for operand in expression.operands]
    xp = namespace(*operands)
    if xp is np:
        operands = [floats(np, operand) for operand in operands]
    with np.errstate(all="ignore"):
        return (functions.get(expression.name) or getattr(xp, expression.name))(*operands)


def names(expression: Expression) -> set[str]:
    """The variables that the expression reads."""
    if isinstance(expression, Operation):
        return set().union(*map(names, expression.operands))
    return {expression} if isinstance(expression, str) else set()


def allowance(limits: Operand) -> Operand:
    """The most that fits each limit."""
    return limits + SLACK * abs(limits)
