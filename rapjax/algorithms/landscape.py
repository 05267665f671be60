"""A problem as the driver sees it: objectives and constraints over genes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Array

from rapjax.algorithms.base import KINDS, Genes, Space
from rapjax.algorithms.genome.genes import Gene
from rapjax.algorithms.genome.genome import Genome, Layout, figures
from rapjax.model.usage import SLACK
from rapjax.runtime import sharing
from rapjax.system.system import System


@dataclass(frozen=True)
class SystemLandscape:
    """Its figures are the loss and then the genome's resources; the indices point into those."""

    layout: Layout
    objectives: tuple[int, ...]
    constraints: tuple[int, ...]

    def __call__(self, data: dict[str, Any], genes: Genes) -> tuple[list[Array], list[Array]]:
        loss, uses = figures(self.layout, data, genes)
        rows = [loss, *uses]
        excess = [
            (rows[row] - data["most"][k]) * data["scale"][k]
            for k, row in enumerate(self.constraints)
        ]
        return [rows[row] for row in self.objectives], excess


class Encoded(NamedTuple):
    genome: Genome
    landscape: SystemLandscape
    data: dict[str, Any]
    space: Space


def encode(system: System, objectives: Sequence[int] = ()) -> Encoded:
    """For the system's own goal or, given some resources, for its loss against those."""
    resources = system.aim.relevant(objectives)
    key = system.subsystems, system.structure, tuple(resources)
    genome = sharing.once("genomes", key, lambda: Genome(system, resources), most=4)
    # Half the slack, so that what fits here still fits when it is scored afresh.
    most = np.array([system.aim.target, *(system.aim.limits[resources] * (1 + SLACK / 2))])
    constraints = np.flatnonzero(np.isfinite(most))
    if objectives or system.aim.minimise is None:
        aims = tuple(range(1 + len(objectives)))
    else:
        aims = (1 + resources.index(system.aim.minimise),)
    most = most[constraints]
    data = genome.data | {"most": most, "scale": 1 / np.where(most > 0, most, 1.0)}
    tunable = np.array([system.continuous, *map(genome.tunable, range(len(resources)))])
    # A problem with nothing to choose gets one idle gene, so that no array is empty.
    genes, owner = (genome.genes, genome.owner) if genome.genes else ([Gene("count", 1)], [0])
    space = Space(
        np.array([gene.levels for gene in genes], dtype=np.float32),
        np.unique(owner, return_inverse=True)[1].astype(np.int32),
        np.array([KINDS.index(gene.kind) for gene in genes], dtype=np.int32),
        np.array([gene.headroom for gene in genes], dtype=np.float32),
        tunable[constraints],
        np.True_,
    )
    landscape = SystemLandscape(genome.layout, aims, tuple(constraints.tolist()))
    return Encoded(genome, landscape, data, space)
