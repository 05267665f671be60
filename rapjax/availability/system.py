"""A repairable system: its tables are estimates, so its designs are confirmed on fresh numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from rapjax.availability import archive, driver, validation, whole
from rapjax.availability.archive import Archive
from rapjax.availability.settings import Settings
from rapjax.errors import InputError
from rapjax.model.arrays import Numbers, Probabilities
from rapjax.runtime import clock
from rapjax.system.formulation import Score
from rapjax.system.options import Choice, Design, OptionTable, alone
from rapjax.system.subsystem import SubsystemModel
from rapjax.system.system import System

_NOTE = (
    "Designs are ranked, and any optimum or bound is proven, relative to the archive's estimates "
    "of the options. The figure reported comes from fresh random numbers."
)
_ONE_DESIGN = (
    "measure: designs are chosen by mttff for series systems only; for another structure, give "
    "one design to task=evaluate"
)
#: The latest archives, by all that they depend on. Limits and goals are no part of that.
_ARCHIVES: dict[str, Archive] = {}
_KEPT = 64


@dataclass(frozen=True, eq=False)
class EstimatedSubsystem(SubsystemModel):
    """All that is known of it is its table."""

    estimates: OptionTable

    @cached_property
    def table(self) -> OptionTable:
        return self.estimates

    def best(self) -> Probabilities:
        return Probabilities(self.table.up.max(0), self.table.down.min(0))

    def has_lives(self, choice: Choice) -> bool:
        return False

    def figures(self, choice: Choice) -> tuple[Probabilities, Numbers]:
        row = self.scored(alone(choice))
        return Probabilities(row.up[0], row.down[0]), row.uses[0]


@dataclass(frozen=True, eq=False)
class RepairableSystem(System):
    archive: Archive
    settings: Settings

    def confirmed(self, design: Sequence[Choice], notes: list[str]) -> dict[str, Any]:
        chosen, shared = self.settings, None
        effort = driver.Effort(driver.VALIDATION, chosen.confirm_precision, chosen.confirm_events)
        (fresh,), record = validation.on_separate_crews(self, [design], effort, chosen)
        with clock.optional("The simulation on shared crews", notes):
            if found := validation.as_one_system(self, design, chosen.shared_crews, chosen):
                shared = {"crews": chosen.shared_crews} | self._fields(found[0]) | found[1]
        if record["hurried"] or self.archive.record["hurried"]:
            notes.append(f"Some simulations are short of their precision: {clock.cause()}.")
        return self._fields(fresh) | {
            "confirmation": record,
            "shared_crews": shared,
            "archive": self.measure.fields(*self.score(design)[:2]) | self.archive.record,
            "note": _NOTE,
        }

    def intervals(self, designs: Callable[[], Sequence[Sequence[Choice]]]) -> list[dict[str, Any]]:
        """At the archive's precision. An option that several designs share is simulated once."""
        effort = driver.Effort(driver.VALIDATION, self.settings.precision, self.settings.max_events)
        return list(
            map(
                self._fields,
                validation.on_separate_crews(self, designs(), effort, self.settings)[0],
            )
        )

    def _fields(self, figures: validation.Figures) -> dict[str, Any]:
        fields = self.measure.fields(figures.value, figures.loss)
        if self.measure.loss_name in fields:
            # An availability of 1 - 1e-20 rounds to 1, and its interval with it.
            fields[f"{self.measure.loss_name}_interval"] = list(figures.loss_interval)
        return fields | {"interval": list(figures.interval)}


@dataclass(frozen=True, eq=False)
class WholeSystem(RepairableSystem):
    """A structure whose time to first failure does not follow from those of its subsystems."""

    _known: dict[Design, Any] = field(default_factory=dict, init=False, repr=False)

    def _simulated(self, design: Sequence[Choice]) -> tuple[validation.Figures, dict[str, Any]]:
        design = tuple(design)
        if design not in self._known:
            self._known[design] = validation.as_one_system(self, design, None, self.settings)
        if self._known[design] is None:
            raise InputError(
                "measure: this design has no time to first failure to simulate: it never works, "
                f"never fails, or has more than {whole.MAX_UNITS} units"
            )
        return self._known[design]

    def score(self, design: Sequence[Choice]) -> Score:
        (value, loss, *_), uses = self._simulated(design)[0], super().score(design).uses
        return Score(
            value,
            loss,
            uses,
            bool(self.formulation.is_feasible(np.array(value), np.array(loss), uses)),
        )

    def score_rows(self, each: Sequence[OptionTable]) -> NoReturn:
        raise InputError(_ONE_DESIGN)

    def confirmed(self, design: Sequence[Choice], notes: list[str]) -> dict[str, Any]:
        figures, record = self._simulated(design)
        notes.append("The system was simulated whole, with each subsystem on its own crews.")
        if record["bounded"]:
            notes.append("Too few failures were seen, so the time given is only a lower bound.")
        low, high = figures.interval
        notes.append(f"The 95% interval of the mttff is {low:.4g} to {high:.4g} hours.")
        return self._fields(figures) | {"confirmation": record}


def _is_whole(system: System) -> bool:
    return not system.measure.scalar and not system.structure.is_series


def simulated(
    system: System, settings: Settings, design: Sequence[Choice] | None = None
) -> RepairableSystem:
    """If one `design` is all that will be scored, the other options get a rough estimate only."""
    if _is_whole(system) and design is None and not all(s.fixed for s in system.problem.subsystems):
        raise InputError(_ONE_DESIGN)
    key = repr((system.problem.model_copy(update={"limits": {}, "goal": None}), settings, design))
    found = _ARCHIVES.pop(key, None) or archive.build(system, settings, design)
    if not found.record["hurried"]:
        _ARCHIVES[key] = found
    if len(_ARCHIVES) > _KEPT:
        del _ARCHIVES[next(iter(_ARCHIVES))]
    return with_archive(system, found, settings)


def with_archive(system: System, found: Archive, settings: Settings) -> RepairableSystem:
    subsystems = tuple(
        EstimatedSubsystem(own.spec, own.resources, own.formulas, own.mission_time, table)
        for own, table in zip(system.subsystems, found.tables, strict=True)
    )
    measure = replace(system.measure, weights=found.weights)
    return (WholeSystem if _is_whole(system) else RepairableSystem)(
        system.problem, subsystems, measure, system.formulation, system._structure, found, settings
    )
