"""From a problem to the system that solvers read, and from their designs to fresh figures.

The simulator is imported on first use, so that other problems never load JAX.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rapjax.problem.load import Source, load
from rapjax.problem.stage import Choice
from rapjax.problem.system import Archive, System
from rapjax.runtime import clock
from rapjax.study.figures import measured

if TYPE_CHECKING:
    from rapjax.availability.confirm import Figures

_NOTE = (
    "Designs are ranked, and any optimum or bound is proven, relative to the archive's estimates "
    "of the options. The figure reported comes from fresh random numbers."
)
#: The latest archives, by all that they depend on. Limits and goals are no part of that.
_ARCHIVES: dict[str, Archive] = {}
_KEPT = 64


def prepare(
    problem: Source | System,
    simulation: Mapping[str, Any] | None = None,
    *,
    design: Sequence[Choice] | None = None,
) -> System:
    """Compile a problem; a repairable one is simulated into its archive, under `simulation`.

    If one `design` is all that will be scored, the other options get a rough estimate only.
    """
    system = problem if isinstance(problem, System) else System(load(problem))
    if system.archive is not None or not system.problem.repairable:
        return system
    with clock.paused():
        from rapjax.availability import archive, settings

    chosen, spec = settings.read(simulation), system.problem
    key = repr((spec.model_copy(update={"limits": {}, "goal": None}), chosen, design))
    found = _ARCHIVES.pop(key, None) or archive.build(system, chosen, design)
    if not found.record["hurried"]:
        _ARCHIVES[key] = found
    if len(_ARCHIVES) > _KEPT:
        del _ARCHIVES[next(iter(_ARCHIVES))]
    return System(spec, found)


def confirmed(system: System, design: Sequence[Choice], notes: list[str]) -> dict[str, Any]:
    """The fields that fresh random numbers add to, or replace in, a repairable design's figures."""
    if system.archive is None:
        return {}
    from rapjax.availability import confirm, driver, settings

    chosen = settings.read(system.archive.record["settings"])
    effort = driver.Effort(driver.CONFIRM, chosen.confirm_precision, chosen.confirm_events)
    (fresh,), record = confirm.afresh(system, [design], effort, chosen)
    shared = None
    with clock.optional("The simulation on shared crews", notes):
        if whole := confirm.shared(system, design, chosen):
            shared = {"crews": chosen.shared_crews} | _fields(system, whole[0]) | whole[1]
    if record["hurried"] or system.archive.record["hurried"]:
        notes.append(f"Some simulations are short of their precision: {clock.cause()}.")
    return _fields(system, fresh) | {
        "confirmation": record,
        "shared_crews": shared,
        "archive": measured(system, *system.score(design)[:2]) | system.archive.record,
        "note": _NOTE,
    }


def intervals(system: System, designs: Sequence[Sequence[Choice]]) -> list[dict[str, Any]]:
    """For each design, its measure and `interval` from fresh numbers, at the archive's precision.

    An option that several designs share is simulated once. The mappings are empty for a system
    that is not repairable.
    """
    if system.archive is None:
        return [{} for _ in designs]
    from rapjax.availability import confirm, driver, settings

    chosen = settings.read(system.archive.record["settings"])
    effort = driver.Effort(driver.CONFIRM, chosen.precision, chosen.max_events)
    return [_fields(system, each) for each in confirm.afresh(system, designs, effort, chosen)[0]]


def _fields(system: System, figures: "Figures") -> dict[str, Any]:
    fields = measured(system, figures.value, figures.loss) | {"interval": list(figures.interval)}
    if "unavailability" in fields:
        # An availability of 1 - 1e-20 rounds to 1, and its interval with it.
        fields["unavailability_interval"] = list(figures.loss_interval)
    return fields
