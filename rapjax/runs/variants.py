"""An algorithm with its settings chosen: what a comparison has a row for."""

from collections.abc import Mapping
from importlib import import_module
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from rapjax.algorithms import NAMES
from rapjax.algorithms.base import Algorithm
from rapjax.errors import InputError, nearest, whole_number
from rapjax.runtime import settings

#: A name, an algorithm, or a mapping with one of those under `name` and settings beside it.
Spec: TypeAlias = str | Algorithm | Mapping[str, Any]
MAX_POPULATION = 100_000
#: For the algorithms that compare every pair of candidates.
MAX_PAIRWISE = 5000
#: Hyperparameters are float32.
_LARGEST = 1e30


class Variant(NamedTuple):
    algorithm: Algorithm
    population: int
    params: dict[str, float]

    @property
    def record(self) -> dict[str, Any]:
        """As plain data; for a built-in algorithm it is a `Spec` again."""
        return {"name": self.algorithm.name, "population": self.population, **self.params}


def named(name: Any) -> Algorithm:
    if isinstance(name, Algorithm):
        return name
    if callable(getattr(name, "init", None)) and callable(getattr(name, "step", None)):
        return Algorithm(name.init, name.step)
    if not isinstance(name, str) or name not in NAMES:
        raise InputError(f"algorithm: unknown algorithm {name!r}; {nearest(name, NAMES)}")
    return import_module(f"rapjax.algorithms.{name}").ALGORITHM


def expand(spec: Spec, shared: Mapping[str, Any] | None = None) -> list[Variant]:
    """One variant, or a grid of them where a setting is a list. None stands for the default."""
    given = dict(spec) if isinstance(spec, Mapping) else {"name": spec}
    algorithm = named(given.pop("name", None))
    defaults = {"population": algorithm.population, **algorithm.defaults}
    given = {k: v for own in (shared or {}, given) for k, v in own.items() if v is not None}
    for key in given.keys() - defaults.keys():
        raise InputError(f"{algorithm.name}: unknown setting {key!r}; {nearest(key, defaults)}")
    axes = {key: settings.listed(value) for key, value in (defaults | given).items()}
    for key, values in axes.items():
        if not values:
            raise InputError(f"{algorithm.name}.{key}: the list of values is empty")
    most = MAX_PAIRWISE if algorithm.pairwise else MAX_POPULATION
    variants = []
    for population, *values in product(*axes.values()):
        size = whole_number(
            f"{algorithm.name}.population", population, algorithm.least_population, most
        )
        params = {
            key: settings.number(f"{algorithm.name}.{key}", value, *_bounds(algorithm, key))
            for key, value in zip(algorithm.defaults, values, strict=True)
        }
        variants.append(Variant(algorithm, size, params))
    return variants


def _bounds(algorithm: Algorithm, key: str) -> tuple[float, float]:
    least, most = algorithm.bounds.get(key, (-_LARGEST, _LARGEST))
    return max(least, -_LARGEST), min(most, _LARGEST)
