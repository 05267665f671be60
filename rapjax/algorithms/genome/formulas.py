"""Usage formulas, prepared for a search in which only the reliability `r` is continuous.

This is partial evaluation: every subexpression that does not depend on `r` is tabulated beforehand
by part and count, so that `exp(n / 4)` costs a look-up.
"""

from collections.abc import Sequence

import numpy as np

from rapjax.model import usage
from rapjax.model.arrays import Numbers, Operand
from rapjax.model.usage import Expression, Operation
from rapjax.problem import formula
from rapjax.system.subsystem import SubsystemModel

#: Subexpressions that become variables. Near r = 1, float32 cannot compute them from `r`.
UNRELIABILITY, LOG_RELIABILITY = "1 - r", "log(r)"
_VARIABLES = {Operation("-", (1.0, "r")): UNRELIABILITY, Operation("log", ("r",)): LOG_RELIABILITY}


def depends_on_reliability(expression: Expression) -> bool:
    """Whether a prepared formula varies with a continuous gene."""
    return bool(usage.names(expression) & {"r", UNRELIABILITY, LOG_RELIABILITY})


def prepared(subsystem: SubsystemModel, resource: str, tables: list[Numbers]) -> Expression:
    """A resource's formula in terms of `r` and of tables, which it appends to `tables`.

    A table is named by its index. It has an entry for each part, or for each part and count.
    """
    parts, n = range(len(subsystem.spec.parts)), np.arange(subsystem.spec.units.max + 1)

    def table(by_part: Sequence[Operand]) -> str:
        tables.append(np.concatenate([np.atleast_1d(values) for values in by_part]).astype(float))
        return str(len(tables) - 1)

    def folded(expression: Expression) -> Expression:
        names = usage.names(expression)
        if not names:
            return float(usage.evaluate(expression, {}))
        if "r" not in names:
            known = [dict.fromkeys(names, 1.0) | subsystem.constants(p) | {"n": n} for p in parts]
            return table([usage.evaluate(expression, variables) for variables in known])
        if not isinstance(expression, Operation):
            return expression
        operation = Operation(expression.name, tuple(map(folded, expression.operands)))
        return _VARIABLES.get(operation, operation)

    formulas = [subsystem.formula(p, resource) for p in parts]
    if not subsystem.ranges or not any("r" in usage.names(each) for each in formulas):
        known = [subsystem.constants(p) | {"n": n, "r": subsystem.unit(p).up} for p in parts]
        amounts = map(usage.evaluate, formulas, known)
        return table([np.where(n > 0, amount, 0.0) for amount in amounts])
    whole = folded(formula.parse(subsystem.formulas[resource]))
    applies = [each != 0.0 for each in formulas]
    return whole if all(applies) else Operation("if", (table(applies), whole))
