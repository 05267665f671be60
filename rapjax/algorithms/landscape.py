"""A problem as the driver sees it: objectives and constraints over genes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from rapjax.algorithms.base import KINDS, Genes, Moves, Space
from rapjax.algorithms.genome import genome as genomes
from rapjax.algorithms.genome.genes import Gene
from rapjax.algorithms.genome.genome import Blueprint, Genome, Layout
from rapjax.algorithms.genome.tabled import Tabled
from rapjax.model.arrays import Numbers
from rapjax.model.bdd import DOWN
from rapjax.model.structure import Structure
from rapjax.model.usage import SLACK
from rapjax.runtime import sharing
from rapjax.system.system import System

#: The most options of a subsystem that a gradient prices.
_MENU = 32


@dataclass(frozen=True)
class SystemLandscape:
    """Its figures are the loss and then the genome's resources; the indices point into those."""

    layout: Layout
    objectives: tuple[int, ...]
    constraints: tuple[int, ...]

    def __call__(self, data: dict[str, Any], genes: Genes) -> tuple[list[Array], list[Array]]:
        loss, uses = genomes.figures(self.layout, data, genes)
        return self._judged(data, [loss, *uses])

    def _judged(self, data: dict[str, Any], rows: list[Array]) -> tuple[list[Array], list[Array]]:
        excess = [
            (rows[row] - data["most"][k]) * data["scale"][k]
            for k, row in enumerate(self.constraints)
        ]
        return [rows[row] for row in self.objectives], excess

    def with_moves(self, data: dict[str, Any], genes: Genes) -> tuple[Any, Any, Moves]:
        """The loss is linear in each subsystem, so one reverse pass prices all its options."""
        chances, amounts = genomes.by_group(self.layout, data, genes)
        down, *uses = (
            jnp.asarray(genomes.by_subsystem(self.layout, own))
            for own in (chances, *zip(*amounts, strict=True))
        )
        loss, backward = jax.vjp(lambda down: genomes.loss(self.layout, data, down), down)
        menu, open_to = data["menu"], np.array(self.layout.choosing)
        changes = [
            (offered[..., None] - held[open_to, None])
            for offered, held in zip(menu["figures"], (down, *uses), strict=True)
        ]
        changes[0] *= backward(jnp.ones_like(loss))[0][open_to, None]
        excess = [changes[row] * data["scale"][k] for k, row in enumerate(self.constraints)]
        moves = Moves(changes[self.objectives[0]], jnp.stack(excess), menu["genes"])
        return *self._judged(data, [loss, *(own.sum(0) for own in uses)]), moves


class Encoded(NamedTuple):
    genome: Genome
    landscape: SystemLandscape
    data: dict[str, Any]
    space: Space

    @property
    def has_moves(self) -> bool:
        return "menu" in self.data


def encode(system: System, objectives: Sequence[int] = ()) -> Encoded:
    """For the system's own goal or, given some resources, for its loss against those."""
    resources = system.formulation.relevant(objectives)
    key = Blueprint.of(system, resources)
    genome = sharing.once("genomes", key, lambda: Genome(key), most=4)
    # Half the slack, so that what fits here still fits when it is scored afresh.
    most = np.array(
        [system.formulation.target, *(system.formulation.limits[resources] * (1 + SLACK / 2))]
    )
    constraints = np.flatnonzero(np.isfinite(most))
    if objectives or system.formulation.minimise is None:
        aims = tuple(range(1 + len(objectives)))
    else:
        aims = (1 + resources.index(system.formulation.minimise),)
    most = most[constraints]
    data = genome.data(system.measure) | {"most": most, "scale": 1 / np.where(most > 0, most, 1.0)}
    tables = [member for member in genome.members if isinstance(member, Tabled)]
    plain = system.structure.is_series or len(tables) < len(genome.members)
    if genome.genes and len(constraints) and not (plain or objectives):
        data["menu"] = sharing.once("menus", key, lambda: _menu(genome, tables), most=4)
    tunable = np.array([system.continuous, *map(genome.tunable, range(len(resources)))])
    # A problem with nothing to choose gets one idle gene, so that no array is empty.
    genes, owner = (genome.genes, genome.owner) if genome.genes else ([Gene("count", 1)], [0])
    space = Space(
        np.array([gene.levels for gene in genes], dtype=np.float32),
        _numbered(owner),
        np.array([KINDS.index(gene.kind) for gene in genes], dtype=np.int32),
        np.array([gene.headroom for gene in genes], dtype=np.float32),
        tunable[constraints],
        np.True_,
        np.array([_numbered(own[owner]) for own in _modules(system.structure)]),
        np.bool_(aims[0] == 0 and system.measure.end == DOWN),
    )
    landscape = SystemLandscape(genome.layout, aims, tuple(constraints.tolist()))
    return Encoded(genome, landscape, data, space)


def _numbered(labels: Any) -> Numbers:
    return np.unique(labels, return_inverse=True)[1].astype(np.int32)


def _modules(structure: Structure) -> tuple[Numbers, Numbers]:
    """By subsystem, the innermost and the outermost module around it; itself if there is none."""
    inner, outer = np.tile(np.arange(structure.subsystems + len(structure.modules)), (2, 1))
    for k, module in reversed(list(enumerate(structure.modules[:-1], structure.subsystems))):
        inner[list(module.inputs)], outer[list(module.inputs)] = k, outer[k]
    return inner, outer


def _menu(genome: Genome, tables: Sequence[Tabled]) -> dict[str, Numbers]:
    size = min(_MENU, max(len(member.table) for member in tables))
    figures, genes = [], np.zeros((len(genome.genes), size), np.float32)
    for i in genome.layout.choosing:
        table, genes[genome.owner == i] = tables[i].menu(size)
        figures.append([table.down, *table.uses[:, genome.resources].T])
    return {"figures": np.swapaxes(figures, 0, 1), "genes": genes}
