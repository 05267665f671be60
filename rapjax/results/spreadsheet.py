"""Tables of columns, and CSV files in which text stays text."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from rapjax.runtime.strict_json import compact
from rapjax.system.design import resource_columns

Columns: TypeAlias = dict[str, list[Any]]
_SIGNS = ("=", "+", "-")
_FORMULA = (*_SIGNS, "@", "\t", "\r")


def to_csv(columns: Columns) -> str:
    return rows_to_csv(list(columns), zip(*columns.values(), strict=True))


def rows_to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def of_points(points: Sequence[Mapping[str, Any]]) -> Columns:
    first = points[0] if points else {"uses": {}}
    # A custom problem's points have outputs where a built-in problem's have uses.
    key = "uses" if "uses" in first else "outputs"
    measures = [name for name, value in first.items() if not isinstance(value, Mapping | list)]
    columns = {name: [point[name] for point in points] for name in measures}
    for end, name in enumerate(("low", "high") if "interval" in first else ()):
        columns[name] = [point["interval"][end] for point in points]
    for resource, name in resource_columns(first[key], columns).items():
        columns[name] = [point[key][resource] for point in points]
    columns["design"] = [compact(point["design"]) for point in points]
    decisions = [dict(_decisions(point["design"], key == "outputs")) for point in points]
    for name in dict.fromkeys(chain(*decisions)):
        absent = 0 if name.startswith("units.") else None
        columns.setdefault(name, [each.get(name, absent) for each in decisions])
    return columns


def _decisions(design: Mapping[str, Any], is_custom: bool) -> Iterator[tuple[str, Any]]:
    """Yield each single value of a design, under a name such as `units.pump.premium`."""
    for name, entry in design.items():
        if is_custom:
            for index, value in np.ndenumerate(np.array(entry, dtype=object)):
                yield ".".join(["design", name, *map(str, index)]), value
            continue
        for key, held in entry.items():
            by_part = held if isinstance(held, Mapping) else {name: held}
            for part, value in by_part.items():
                yield f"{key}.{name}" + f".{part}" * (part != name), value


def of_design(result: Mapping[str, Any]) -> Columns:
    """Return a row for each part that a design fits, or for each value of a custom design."""
    design = result.get("design") or {}
    if "outputs" in result:
        values = {name.removeprefix("design."): v for name, v in _decisions(design, True)}
        return {"variable": list(values), "value": list(values.values())}
    rows = [
        {"subsystem": name, "part": part, "units": count}
        | {
            key: held.get(part) if isinstance(held, Mapping) else held
            for key, held in entry.items()
            if key != "units"
        }
        for name, entry in design.items()
        for part, count in (entry["units"] or {None: 0}).items()
    ]
    names = dict.fromkeys(chain(["subsystem", "part", "units", "redundancy"], *rows))
    return {name: [row.get(name) for row in rows] for name in names}


def _cell(value: Any) -> Any:
    # A spreadsheet would run such text as a formula; the apostrophe marks it as text.
    # A sign that stands alone, as the marks of a summary do, is no formula.
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA) and value not in _SIGNS:
        return f"'{value}"
    return value
