"""The phases of a mission, and each one's share of the risk."""

from itertools import accumulate

from rapjax.report.bars import bars
from rapjax.results.blocks import Block, Cell, Section, Table, percent
from rapjax.results.phrases import Fields


def sections(result: Fields) -> list[Section]:
    if "phases" not in result:
        return []
    phases = result["phases"]
    so_far = accumulate(phase["unreliability"] for phase in phases.values())
    rows: list[list[Cell]] = [
        [name, phase["duration"], phase["unreliability"], percent(phase["share"]), lost]
        for (name, phase), lost in zip(phases.items(), so_far, strict=True)
    ]
    header = ["Phase", "Hours", "Lost in this phase", "Share of risk", "Lost by its end"]
    caption = (
        "The probability that the mission is lost in each phase. A failure counts in the first "
        "phase that cannot do without the unit, which may be later than the failure itself."
    )
    shares = {name: 100 * phase["share"] for name, phase in phases.items()}
    blocks: list[Block] = [
        *bars("phases", "Each phase's share of the risk, in order.", shares, "% of the risk"),
        Table("phases", caption, header, rows, result["kind"] != "front"),
    ]
    return [Section("Phases", blocks)]
