"""The archive: every option of a repairable problem, estimated once, as option tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rapjax.availability import closed_forms, distribution_tables, driver, plan, survival_curves
from rapjax.availability.driver import Effort, Placed
from rapjax.availability.estimate import Estimate
from rapjax.availability.option import Option, fitted
from rapjax.availability.settings import Settings
from rapjax.errors import InputError, TooLarge
from rapjax.model.arrays import Numbers
from rapjax.system import layout
from rapjax.system.options import Choice, OptionTable
from rapjax.system.system import System

#: Cells of the grid of times, before the curves have settled into exponentials.
_CELLS = 72


class Archive(NamedTuple):
    tables: tuple[OptionTable, ...]
    #: Of the tables' last axis, if they hold survival curves: hours.
    weights: Numbers
    #: How it was made, as plain data for the result file.
    record: dict[str, Any]


def build(system: System, settings: Settings, design: Sequence[Choice] | None = None) -> Archive:
    """With a `design`, the options outside it get one block of replications and no more."""
    first = system.measure.name == "mttff"
    layouts = [layout.every(own.spec) for own in system.subsystems]
    uses = [own.checked_uses(each) for own, each in zip(system.subsystems, layouts, strict=True)]
    rows = [
        [(i, fitted(own.spec, each.choice(row))) for row in range(len(each.counts))]
        for i, (own, each) in enumerate(zip(system.subsystems, layouts, strict=True))
    ]
    every = [placed for own in rows for placed in own]
    for i, option in dict.fromkeys(every):
        _check(
            system.subsystems[i].spec.name, option, system.measure.name != "availability", settings
        )
    effort = Effort(driver.TABLES, settings.precision, settings.max_events)
    wanted = every if design is None else placed_options(system, design)
    rest = set(every) - set(wanted)
    found = estimated(system, [p for p in every if p in rest], effort._replace(events=1), settings)
    found |= (full := estimated(system, wanted, effort, settings))

    record = describe(list(full.values())) | {"settings": settings._asdict()}
    weights = system.measure.weights
    if first:
        survivals = [[curve_of(found[placed]) for placed in own] for own in rows]
        low, high, weights = survival_curves.grid(survivals, 32, _CELLS)
        ups = [np.array([curve.on(low, high) for curve in own]) for own in survivals]
        sides = [(up, 1 - up) for up in ups]
    else:
        sides = [tuple(np.array([found[placed][:2] for placed in own]).T) for own in rows]
    tables = tuple(
        OptionTable(choices, up, down, use)
        for choices, (up, down), use in zip(layouts, sides, uses, strict=True)
    )
    return Archive(tables, weights, record)


def estimated(
    system: System, wanted: Sequence[Placed], effort: Effort, settings: Settings
) -> dict[Placed, Estimate]:
    """Options, in the system's measure."""
    first = system.measure.name != "availability"
    return driver.options(wanted, first, effort._replace(mission=mission_of(system)), settings)


def mission_of(system: System) -> float | None:
    return system.problem.mission_time if system.measure.name == "reliability" else None


def _check(name: str, option: Option, first: bool, settings: Settings) -> None:
    for law in (option.repair, *([] if option.immortal else [option.life])):
        if not distribution_tables.fits(law):
            raise InputError(
                f"subsystem {name!r}: the {law.distribution} distribution {law.parameters} is out "
                "of range: a mean must lie between 1e-30 and 1e30 hours, and a standard deviation "
                "below 1,000 means"
            )
    if (
        option.units > plan.MAX_UNITS
        and closed_forms.known(option, first, settings.closed_forms) is None
    ):
        raise TooLarge(
            f"subsystem {name!r}: {option.units} units have no closed form and are too many to "
            f"simulate (the limit is {plan.MAX_UNITS}); lower its max units"
        )


def placed_options(system: System, design: Sequence[Choice]) -> list[Placed]:
    return [
        (i, fitted(subsystem.spec, choice))
        for i, (subsystem, choice) in enumerate(zip(system.subsystems, design, strict=True))
    ]


def curve_of(estimate: Estimate) -> survival_curves.Curve:
    assert estimate.curve is not None
    return estimate.curve


def describe(estimates: Sequence[Estimate]) -> dict[str, Any]:
    """How a set of options was estimated. Options that behave alike count once."""
    return {
        "options": len(estimates),
        "simulated": sum(each.events > 0 for each in estimates),
        "events": sum(each.events for each in estimates),
        "capped": sum(each.event_limited for each in estimates),
        "hurried": sum(each.time_limited for each in estimates),
        "bounded": sum(each.upper_bound_only for each in estimates),
        "worst_precision": max(
            (each.precision for each in estimates if not each.upper_bound_only), default=0.0
        ),
    }
