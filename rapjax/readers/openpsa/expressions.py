"""The value of an expression, with every deviate at its mean."""

import inspect
import math
from collections.abc import Callable
from functools import reduce
from operator import sub, truediv

from rapjax.errors import InputError
from rapjax.problem.messages import shown
from rapjax.readers.openpsa.definitions import Definition, Names, only
from rapjax.readers.xml_text import Element


def _exponential(rate: float, t: float) -> float:
    return -math.expm1(-rate * t)


def _repaired(on_demand: float, rate: float, repair_rate: float, t: float) -> float:
    both = rate + repair_rate
    settled = rate / both * _exponential(both, t) if both else 0.0
    return settled + on_demand * math.exp(-both * t)


def _tested(rate: float, interval: float, first: float, t: float) -> float:
    """Tests and repairs take no time. At the moment of a test, it has not been made yet."""
    return _exponential(rate, t if t <= first else (t - first) % interval or interval)


def _tested_and_repaired(
    rate: float, repair_rate: float, interval: float, first: float, t: float
) -> float:
    """A chain over: working, failed unseen, and under repair."""
    import numpy as np
    from scipy.linalg import expm

    if t <= first:
        return _exponential(rate, t)
    rates = np.array([[-rate, rate, 0], [0, 0, 0], [repair_rate, 0, -repair_rate]])
    test, rest = np.eye(3)[[0, 2, 2]], (t - first) % interval or interval
    cycles = np.linalg.matrix_power(
        expm(rates * interval) @ test, round((t - first - rest) / interval)
    )
    return float((expm(rates * first) @ test @ cycles @ expm(rates * rest))[0, 1:].sum())


#: Each tag's functions. The one that takes as many arguments as are given applies.
_LAWS: dict[str, list[Callable[..., float]]] = {
    "exponential": [_exponential],
    "GLM": [_repaired],
    "Weibull": [
        lambda scale, shape, start, t: _exponential((max(t - start, 0) / scale) ** shape, 1)
    ],
    "periodic-test": [_tested, _tested_and_repaired],
    "lognormal-deviate": [
        lambda mean, factor, level: mean,
        lambda mu, sigma: math.exp(mu + sigma**2 / 2),
    ],
    "uniform-deviate": [lambda low, high: (low + high) / 2],
    "normal-deviate": [lambda mean, sigma: mean],
    "gamma-deviate": [lambda shape, scale: shape * scale],
    "beta-deviate": [lambda a, b: a / (a + b)],
    "neg": [lambda x: -x],
    "exp": [lambda x: math.exp(x)],
    "log": [lambda x: math.log(x)],
    "sqrt": [lambda x: math.sqrt(x)],
    "pow": [lambda x, y: math.pow(x, y)],
}
_NOT_NEGATIVE = ("exponential", "GLM", "Weibull", "periodic-test")
_FOLDS: dict[str, Callable[[list[float]], float]] = {
    "add": math.fsum,
    "mul": math.prod,
    "sub": lambda values: reduce(sub, values),
    "div": lambda values: reduce(truediv, values),
    "min": min,
    "max": max,
}


class Evaluator:
    def __init__(self, parameters: Names, hours: float) -> None:
        self.parameters, self.hours = parameters, hours
        #: Whether the mission time, or a deviate, has been read; and the units that were ignored.
        self.timed = self.averaged = False
        self.units: dict[str, None] = {}
        self._known: dict[str, float | None] = {}

    def probability(self, element: Element, scope: tuple[str, ...]) -> float:
        try:
            value = self._value(element, scope)
        except RecursionError:
            raise element.mistake("rests on too long a chain of parameters") from None
        if not 0 <= value <= 1:
            raise element.mistake(f"gives {value:g}, and a probability lies from 0 to 1")
        return value

    def _value(self, element: Element, scope: tuple[str, ...]) -> float:
        tag = element.tag
        if tag in ("float", "int"):
            return _number(element)
        if tag == "parameter":
            return self._parameter(self.parameters.referred(element, scope))
        if tag in ("system-mission-time", "mission-time"):
            if element.attributes.get("unit", "hours") != "hours":
                raise element.mistake("is supported in hours only")
            self.timed = True
            return self.hours
        if tag not in _LAWS and tag not in _FOLDS:
            raise element.mistake("is not supported, and could change the answer")
        self.averaged |= tag.endswith("deviate")
        values = [self._value(child, scope) for child in element.children]
        laws = {len(inspect.signature(law).parameters): law for law in _LAWS.get(tag, ())}
        if not values or (laws and len(values) not in laws):
            takes = " or ".join(map(str, sorted(laws))) or "some"
            raise element.mistake(f"is supported with {takes} arguments, and has {len(values)}")
        if tag in _NOT_NEGATIVE and min(values) < 0:
            raise element.mistake(f"has the negative argument {min(values):g}")
        try:
            return laws[len(values)](*values) if laws else _FOLDS[tag](values)
        except (ArithmeticError, ValueError) as error:
            raise element.mistake(f"has no value at {shown(values)}: {error}") from None

    def _parameter(self, own: Definition) -> float:
        if own.name not in self._known:
            self._known[own.name] = None
            self._known[own.name] = self._value(only(own.element, "expression"), own.scope)
            if own.element.attributes.get("unit") in ("years", "years-1", "fit"):
                self.units[own.name] = None
        value = self._known[own.name]
        if value is None:
            raise own.element.mistake(f"{shown(own.name)} depends on itself")
        return value


def _number(element: Element) -> float:
    try:
        value = float(element["value"])
    except InputError:
        raise
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise element.mistake(f"has the value {shown(element['value'])}, which is not a number")
    return value
