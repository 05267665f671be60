"""The whole system as a function of its genes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import jax.numpy as jnp
import numpy as np

from rapjax.algorithms.genome import direct, tabled
from rapjax.algorithms.genome.genes import Gene
from rapjax.model import usage
from rapjax.model.arrays import Operand
from rapjax.model.bdd import UP
from rapjax.model.structure import Structure, probability
from rapjax.system.measure import Measure
from rapjax.system.options import Choices
from rapjax.system.subsystem import SubsystemModel
from rapjax.system.system import System

#: Up to this many subsystems, sums over them are written out.
_UNROLLED = 30


class Group(NamedTuple):
    form: tabled.Form | direct.Form
    subsystems: tuple[int, ...]
    genes: int  #: of each subsystem


class Layout(NamedTuple):
    """All that a compiled objective depends on. The numbers are apart, in `Genome.data`."""

    groups: tuple[Group, ...]
    structure: Structure
    measure: type[Measure]

    @property
    def choosing(self) -> list[int]:
        """The subsystems that have genes."""
        return sorted(i for group in self.groups if group.genes for i in group.subsystems)


@dataclass(frozen=True)
class Blueprint:
    """All that a `Genome` is made from, and therefore the key under which a sweep shares it."""

    subsystems: tuple[SubsystemModel, ...]
    structure: Structure
    measure: type[Measure]
    #: The indices of the resources whose use is to be computed.
    resources: tuple[int, ...]

    @classmethod
    def of(cls, system: System, resources: Sequence[int]) -> Self:
        return cls(system.subsystems, system.structure, type(system.measure), tuple(resources))


class Genome:
    """Maps genes to designs, and holds the tables that `figures` needs to score them."""

    def __init__(self, blueprint: Blueprint) -> None:
        measure, resources = blueprint.measure, blueprint.resources
        self.resources = list(resources)
        self.members = [
            (tabled.Tabled if subsystem.tabled else direct.Direct)(subsystem, measure, resources)
            for subsystem in blueprint.subsystems
        ]
        by_form: dict[tabled.Form | direct.Form, list[int]] = {}
        for i, member in enumerate(self.members):
            by_form.setdefault(member.form, []).append(i)
        groups = [
            Group(form, tuple(indices), len(self.members[indices[0]].genes))
            for form, indices in by_form.items()
        ]
        self.layout = Layout(tuple(groups), blueprint.structure, measure)
        places = [(i, j) for group in groups for j in range(group.genes) for i in group.subsystems]
        self.genes: list[Gene] = [self.members[i].genes[j] for i, j in places]
        #: The subsystem of each gene.
        self.owner = np.array([i for i, _ in places], dtype=np.int32)
        grouped: list[list[Any]] = [[self.members[i] for i in group.subsystems] for group in groups]
        self._tables = [members[0].data(members) for members in grouped]

    def data(self, measure: Measure) -> dict[str, Any]:
        """The numbers that `figures` reads. Problems that share a genome may differ in weights."""
        return {"groups": self._tables, "weights": measure.weights}

    def tunable(self, k: int) -> bool:
        """Whether the use of `resources[k]` depends on a continuous gene."""
        forms = [group.form for group in self.layout.groups if isinstance(group.form, direct.Form)]
        return any("r" in usage.names(form.formulas[k]) for form in forms)

    def decode(self, genes: Operand) -> list[Choices]:
        """The designs that the columns of [genes, candidates] stand for, by subsystem."""
        genes = genes[: len(self.owner)]
        return [member.decode(genes[self.owner == i]) for i, member in enumerate(self.members)]


def figures(layout: Layout, data: dict[str, Any], genes: Operand) -> tuple[Operand, list[Operand]]:
    """The loss and each resource's use, for the columns of [genes, candidates]."""
    chances, uses = by_group(layout, data, genes)
    totals = [sum(map(total, amounts)) for amounts in zip(*uses, strict=True)]
    return loss(layout, data, by_subsystem(layout, chances)), totals


def by_group(layout: Layout, data: dict[str, Any], genes: Operand) -> tuple[list[Any], list[Any]]:
    """For each group, the chance that the measure takes, and each resource's use."""
    chances, uses, start = [], [], 0
    for group, numbers in zip(layout.groups, data["groups"], strict=True):
        size = group.genes * len(group.subsystems)
        own = genes[start : start + size].reshape(
            group.genes, len(group.subsystems), genes.shape[1]
        )
        start += size
        if isinstance(group.form, direct.Form):
            chance, amounts = direct.score(group.form, numbers, own)
        else:
            chance, amounts = tabled.score(group.form, numbers, own)
        chances.append(chance)
        uses.append(amounts)
    return chances, uses


def by_subsystem(layout: Layout, groups: Sequence[Operand]) -> Operand:
    """The groups' rows in the order of the subsystems: a list if few, so that they fuse."""
    order = np.argsort([i for group in layout.groups for i in group.subsystems])
    if len(order) <= _UNROLLED and len(layout.structure.modules) == 1:
        rows = [row for group in groups for row in group]
        return [rows[i] for i in order]
    whole = jnp.concatenate(groups)
    return whole if (np.diff(order) > 0).all() else whole[order]


def loss(layout: Layout, data: dict[str, Any], given: Operand) -> Operand:
    # An error in 1 - q is relative to terms that are no larger than Q, so Q keeps its accuracy.
    other = [1 - row for row in given] if isinstance(given, list) else 1 - given
    end = layout.measure.end
    up, down = (given, other) if end == UP else (other, given)
    return layout.measure.loss(probability(layout.structure, up, down, end), data["weights"])


def total(rows: Operand) -> Operand:
    """The sum over the first axis; a short one written out fuses, as a reduction does not."""
    return sum(rows[1:], rows[0]) if 0 < len(rows) <= _UNROLLED else rows.sum(0)
