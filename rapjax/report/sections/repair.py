"""How sure a repairable design's figure is, and what sharing the crews does to it."""

import math

from rapjax.model.measures import MEASURES, Measure
from rapjax.problem.quantities import HOURS_A_YEAR
from rapjax.results.blocks import Block, Cell, Number, Section, Table, Text, probability
from rapjax.results.phrases import Fields, counted


def section(result: Fields) -> Section:
    """For a result that has an `archive` field, which is the summary of its option tables."""
    measure, shared, tables = MEASURES[result["measure"]], result["shared_crews"], result["archive"]
    simulated = tables["simulated"] or result["confirmation"]["simulated"]
    sources = {"Separate crews, exact": result}
    if simulated:
        sources = {
            "Separate crews, validation run": result,
            "Separate crews, option tables": tables,
        }
    if shared:
        sources[f"{counted(shared['crews'], 'crew')} for the whole system, simulated"] = shared
    caption = f"The {measure.label}, with the 95% interval of the {_plotted(measure)}"
    header = [measure.short_label] * measure.is_probability
    header += [measure.plotted_label, "95% low", "95% high"]
    rows: list[list[Cell]] = [[name, *_cells(measure, each)] for name, each in sources.items()]
    if "unavailability" in measure.field_names:
        header.append("Hours down a year")
        for row, fields in zip(rows, sources.values(), strict=True):
            row.append(_figure(fields["unavailability"] * HOURS_A_YEAR))
    if not simulated and not shared:
        # Nothing here has an interval.
        caption, kept = f"The {measure.label}", [i for i, h in enumerate(header) if "95%" not in h]
        header, rows = [header[i] for i in kept], [[r[0], *(r[1 + i] for i in kept)] for r in rows]
    blocks: list[Block] = [Table("repair", caption, ["Basis", *header], rows, len(rows) > 1)]
    if simulated:
        blocks.append(Text(result["note"], brief=True))
    blocks += [Text(_sharing(measure, result)), Text(_option_tables(tables))]
    blocks += [Text(text, brief=True) for text in _limitations(result)]
    return Section("Repair and simulation" if simulated or shared else "Repair", blocks)


def _plotted(measure: type[Measure]) -> str:
    return measure.loss_name if measure.is_probability else measure.short_label


def _interval(measure: type[Measure], fields: Fields) -> list[float] | None:
    """Of the plotted figure. JSON has no infinity, and holds None in its place."""
    ends = fields.get(f"{measure.loss_name}_interval" if measure.is_probability else "interval")
    return ends and [math.inf if end is None else end for end in ends]


def _cells(measure: type[Measure], fields: Fields) -> list[Cell]:
    value = [probability(fields[measure.name])] * measure.is_probability
    ends = _interval(measure, fields)
    plotted = math.inf if fields[measure.plotted] is None else fields[measure.plotted]
    return [*value, _figure(plotted), *(map(_figure, ends) if ends else [Number(None, "-")] * 2)]


def _figure(value: float) -> Number:
    if math.isinf(value):
        return Number(None, "no limit")
    return Number(value, f"{value:,.0f}" if 1e3 <= value < 1e9 else f"{value:.4g}")


def _sharing(measure: type[Measure], result: Fields) -> str:
    start = "Each subsystem is taken to have repair crews of its own. "
    if not (shared := result["shared_crews"]):
        why = result.get("shared_crews_obstacle")
        return f"{start}The design was not simulated on shared crews{f': it {why}' if why else ''}."
    start += "Simulated as one system on shared crews, "
    if shared["bounded"] or result["confirmation"]["bounded"]:
        return f"{start}the design failed too seldom for a comparison."
    together, apart = _interval(measure, shared), _interval(measure, result)
    assert together and apart
    if together[0] <= apart[1] and apart[0] <= together[1]:
        return f"{start}the design shows no difference beyond the sampling error."
    ratio = shared[measure.plotted] / result[measure.plotted]
    return f"{start}the design's {_plotted(measure)} is {ratio:.3g} times as large."


def _option_tables(record: Fields) -> str:
    start = f"{counted(record['options'], 'distinct option')} went into the option tables"
    if not record["simulated"]:
        return f"{start}, with no simulation."
    return (
        f"{start}. Of them, {record['simulated']:,} took simulation, with {record['events']:,} "
        f"events in all, aiming at a precision of {record['settings']['precision']:.2%} each."
    )


def _limitations(result: Fields) -> list[str]:
    """What widens an interval. What may change the answer is among the result's warnings."""
    validation, shared, found = result["confirmation"], result["shared_crews"], []
    setting = "`simulation.validation_events`"
    if validation["capped"] and not validation["bounded"]:
        found.append(f"The validation run stopped at {setting}, short of the wanted precision.")
    if shared and shared["bounded"]:
        found.append(
            f"On shared crews too few failures were seen, so that figure is only a pessimistic "
            f"bound; raise {setting}."
        )
    return found
