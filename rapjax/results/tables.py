"""The tables of a design and of a front, as the terminal, the report and notebooks show them."""

from rapjax.results.blocks import Cell, Table, percent, probability
from rapjax.results.phrases import Fields, allocation, policy, units, value

_SAMPLED_POINTS = 12


def shows_allocation(result: Fields) -> bool:
    """Whether the design says more than that each basic event of a fault tree is one unit."""
    if result["kind"] != "fault_tree":
        return True
    return any(sum(entry["units"].values()) != 1 for entry in result["design"].values())


def design_table(result: Fields) -> Table:
    """A row for each subsystem, and for each shock, which has its share of the risk too."""
    measure, importance = result["measure"], result.get("importance")
    economical, has_votes = result.get("economical"), "demand" not in result["problem"]

    def risk(name: str) -> list[Cell]:
        if not importance:
            return []
        return [probability(importance[name][measure]), percent(importance[name]["share"])]

    rows = []
    for subsystem in result["problem"]["subsystems"]:
        name, entry = subsystem["name"], result["design"][subsystem["name"]]
        row: list[Cell] = [name, units(name, entry)]
        if has_votes:
            required = entry.get("required", subsystem.get("required", 1))
            strategy = policy({key: item for key, item in entry.items() if key != "required"})
            row += [required[0] if isinstance(required, list) else required, strategy]
        row += risk(name)
        if economical:
            other = economical["design"][name]
            row.append("the same" if other == entry else allocation(name, other))
        rows.append(row)
    for shock in result["problem"].get("shocks", ()) if importance else ():
        name = shock["name"]
        rows.append(
            [name, "(shock)", *[None, ""] * has_votes, *risk(name), *[""] * bool(economical)]
        )
    header = ["Subsystem", "Units", *["Required", "Redundancy"] * has_votes]
    header += [measure.capitalize(), "Share of risk"] if importance else []
    header += ["Economical"] if economical else []
    return Table("design", "Allocation", header, rows, result["kind"] != "front")


def front_table(result: Fields) -> Table:
    """Evenly spaced points of a front."""
    points, last = result["points"], _SAMPLED_POINTS - 1
    picks = sorted({round(i * (len(points) - 1) / last) for i in range(_SAMPLED_POINTS)})
    rows = [point_row(result["measure"], points[i]) for i in picks]
    return Table("front_sample", "Along the Pareto front", point_header(result), rows)


def point_header(result: Fields) -> list[str]:
    point = result["points"][0]
    return [result["measure"].capitalize(), *point["uses"], *point["design"]]


def point_row(measure: str, point: Fields) -> list[Cell]:
    each = (allocation(name, entry) for name, entry in point["design"].items())
    return [value(measure, point[measure]), *point["uses"].values(), *each]
