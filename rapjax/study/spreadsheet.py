"""CSV files in which text stays text."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def resource_columns(resources: Iterable[str], taken: Sequence[str]) -> list[str]:
    """The resources' names, marked where another column has the same."""
    return [f"uses.{name}" if name in (*taken, "design") else name for name in resources]


def of_points(points: Sequence[Mapping[str, Any]]) -> str:
    """A front: a row for each point."""
    first = points[0] if points else {"uses": {}}
    measures = [name for name, value in first.items() if not isinstance(value, Mapping | list)]
    interval = ["low", "high"] if "interval" in first else []
    header = [*measures, *interval, *resource_columns(first["uses"], measures + interval), "design"]
    rows = (
        [*map(p.get, measures), *p.get("interval", ()), *p["uses"].values(), p["design"]]
        for p in points
    )
    return to_csv(header, rows)


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    # A spreadsheet would run such text as a formula; the apostrophe marks it as text.
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA):
        return f"'{value}"
    return value
