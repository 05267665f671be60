"""How sure a repairable design's figure is, and what sharing the crews does to it."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from rapjax.results.answer import measure
from rapjax.results.blocks import Block, Cell, Number, Section, Table, Text, chance

Fields = Mapping[str, Any]
_HOURS_A_YEAR = 8760


def section(result: Fields) -> Section:
    """For a result that has an `archive` field."""
    shared = result["shared_crews"]
    sources = {"Own crews, fresh numbers": result, "Own crews, archive": result["archive"]}
    if shared:
        sources[f"{_count(shared['crews'], 'crew')} for the whole system"] = shared
    if "mttff" in result:
        caption, header = "Mean time to first failure (hours)", ["MTTFF", "95% low", "95% high"]
        rows = [[name, *_first_failure(fields)] for name, fields in sources.items()]
    elif "reliability" in result:
        caption = "The chance of no failure in the mission, and of one, with its interval"
        header = ["Reliability", "Unreliability", "95% low", "95% high"]
        rows = [[name, *_chances(fields, "reliability")] for name, fields in sources.items()]
    else:
        caption = "Steady-state availability, and the unavailability with its interval"
        header = ["Availability", "Unavailability", "95% low", "95% high", "Hours down a year"]
        rows = [[name, *_steady_state(fields)] for name, fields in sources.items()]
    blocks: list[Block] = [Table("repair", caption, ["Estimate", *header], rows, brief=True)]
    if result["archive"]["simulated"]:
        blocks.append(Text(result["note"], brief=True))
    blocks += [Text(_sharing(result)), Text(_archive(result["archive"]))]
    return Section("Repair and simulation", [*blocks, *(Text(w, True) for w in _warnings(result))])


def _chances(fields: Fields, name: str) -> list[Cell]:
    ends = fields.get(f"un{name}_interval", (None, None))
    return [chance(fields[name]), *map(_figure, (fields[f"un{name}"], *ends))]


def _steady_state(fields: Fields) -> list[Cell]:
    return [*_chances(fields, "availability"), _figure(fields["unavailability"] * _HOURS_A_YEAR)]


def _first_failure(fields: Fields) -> list[Cell]:
    # JSON has no infinity, and holds None in its place.
    figures: list[Cell] = [
        _figure(hours, "no limit") for hours in (fields["mttff"], *fields.get("interval", ()))
    ]
    return [*figures, _figure(None), _figure(None)][:3]


def _figure(value: float | None, absent: str = "-") -> Number:
    if value is None or math.isinf(value):
        return Number(None, absent)
    return Number(value, f"{value:,.0f}" if 1e3 <= value < 1e9 else f"{value:.4g}")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _sharing(result: Fields) -> str:
    shared = result["shared_crews"]
    if not shared:
        return "The design was not simulated whole: it is too large, never changes, or had no time."
    method = "The archive gives each subsystem crews of its own. Simulated whole, on shared crews, "
    if shared["bounded"] or result["confirmation"]["bounded"]:
        return method + "the design failed too seldom for a comparison."
    name, key = ("mttff", "interval")
    if "mttff" not in result:
        name, key = f"un{measure(result)}", f"un{measure(result)}_interval"
    (low, high), (own_low, own_high) = shared[key], result[key]
    if low <= own_high and own_low <= high:
        return method + "the design shows no difference beyond the sampling error."
    noun = "MTTFF" if name == "mttff" else name
    return method + f"the design's {noun} is {shared[name] / result[name]:.3g} times as large."


def _archive(record: Fields) -> str:
    start = f"The archive holds {_count(record['options'], 'distinct option')}"
    if not record["simulated"]:
        return f"{start}, all from exact formulas."
    return (
        f"{start}. {record['simulated']:,} took simulation, {record['events']:,} events in all, "
        f"aiming at {record['settings']['precision']:.2%} each; the rest are exact."
    )


def _warnings(result: Fields) -> Iterator[str]:
    archive, fresh, shared = result["archive"], result["confirmation"], result["shared_crews"]
    if archive["capped"]:
        yield (
            f"In the archive, {_count(archive['capped'], 'option')} stopped at "
            "simulation.max_events, short of the wanted precision."
        )
    if archive["bounded"]:
        yield (
            f"In the archive, {_count(archive['bounded'], 'option')} failed too seldom to "
            "estimate; a pessimistic bound stands in."
        )
    if fresh["bounded"]:
        yield (
            f"The design's figure is a pessimistic bound: {_count(fresh['bounded'], 'subsystem')} "
            "failed too seldom to estimate."
        )
    elif fresh["capped"]:
        yield "The fresh run stopped at simulation.confirm_events, so its interval is wider."
    if shared and shared["bounded"]:
        yield "The figure on shared crews is a pessimistic bound; raise simulation.confirm_events."
