"""A repairable system: its tables are estimates, so its designs are confirmed on fresh numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from rapjax.availability import archive, confirm, driver
from rapjax.availability.archive import Archive
from rapjax.availability.settings import Settings
from rapjax.model.arrays import Chance, Numbers
from rapjax.runtime import clock
from rapjax.system.options import Choice, OptionTable, alone
from rapjax.system.subsystem import SubsystemModel
from rapjax.system.system import System

_NOTE = (
    "Designs are ranked, and any optimum or bound is proven, relative to the archive's estimates "
    "of the options. The figure reported comes from fresh random numbers."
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

    def best(self) -> Chance:
        return Chance(self.table.up.max(0), self.table.down.min(0))

    def has_lives(self, choice: Choice) -> bool:
        return False

    def figures(self, choice: Choice) -> tuple[Chance, Numbers]:
        row = self.scored(alone(choice))
        return Chance(row.up[0], row.down[0]), row.uses[0]


@dataclass(frozen=True, eq=False)
class RepairableSystem(System):
    archive: Archive
    settings: Settings

    def confirmed(self, design: Sequence[Choice], notes: list[str]) -> dict[str, Any]:
        chosen, shared = self.settings, None
        effort = driver.Effort(driver.CONFIRM, chosen.confirm_precision, chosen.confirm_events)
        (fresh,), record = confirm.afresh(self, [design], effort, chosen)
        with clock.optional("The simulation on shared crews", notes):
            if whole := confirm.shared(self, design, chosen):
                shared = {"crews": chosen.shared_crews} | self._fields(whole[0]) | whole[1]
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
        effort = driver.Effort(driver.CONFIRM, self.settings.precision, self.settings.max_events)
        return list(map(self._fields, confirm.afresh(self, designs(), effort, self.settings)[0]))

    def _fields(self, figures: confirm.Figures) -> dict[str, Any]:
        fields = self.measure.fields(figures.value, figures.loss)
        if self.measure.loss_name in fields:
            # An availability of 1 - 1e-20 rounds to 1, and its interval with it.
            fields[f"{self.measure.loss_name}_interval"] = list(figures.loss_interval)
        return fields | {"interval": list(figures.interval)}


def simulated(
    system: System, settings: Settings, design: Sequence[Choice] | None = None
) -> RepairableSystem:
    """If one `design` is all that will be scored, the other options get a rough estimate only."""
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
    return RepairableSystem(
        system.problem, subsystems, measure, system.aim, system._structure, found, settings
    )
