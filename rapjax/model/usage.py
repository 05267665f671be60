"""Usage formulas as expression trees, and when a use fits its limit."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from rapjax.model.arrays import Numbers, Operand, floats, namespace

#: A use may exceed its limit by this share of it, so that 0.1 + 0.2 fits a limit of 0.3.
SLACK = 1e-12
#: The relative error that an amount may have from its decimal digits and its formula.
_ROUNDING = 1e-15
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


def charged(uses: Operand) -> Operand:
    """A subsystem's use as it counts against a limit: a negative amount gets the slack too.

    Where amounts cancel, their rounding errors are relative to the amounts and not to the limit.
    Every solver and scorer compares the sum of these with `allowance`.
    """
    return uses + SLACK * namespace(uses).minimum(uses, 0)


def total(amounts: Numbers) -> Numbers:
    """The sum along the first axis, the same for a design alone as for one among many.

    Amounts of one sign are added in order. Where amounts of both signs cancel, their sum is
    correctly rounded, and is taken as 0 if it is below their own rounding error: 0.1 + 0.2 - 0.3.
    """
    with np.errstate(invalid="ignore"):
        sums = np.array(np.add.accumulate(amounts, axis=0)[-1])
        if not (amounts < 0).any():
            return sums
        sizes = np.abs(amounts).sum(0)
        cancelled = (np.abs(sums) < 0.5 * sizes) & np.isfinite(sizes)
    sums[cancelled] = [math.fsum(column) for column in amounts[:, cancelled].T.tolist()]
    return np.where(cancelled & (np.abs(sums) <= _ROUNDING * sizes), 0.0, sums)
