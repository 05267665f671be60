"""Tell a file's format, and hand it to its reader."""

import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from rapjax.errors import InputError
from rapjax.problem.readers import json_text, yaml_text
from rapjax.problem.readers.source import Reading, decode, read_bytes
from rapjax.problem.wording import printable, shown

_DOCUMENTS = (".yaml", ".yml", ".json")
_WORKBOOKS = (".xlsx", ".xlsm")
SUFFIXES = (*_DOCUMENTS, *_WORKBOOKS, ".csv", ".tsv", ".txt")
_DECIMALS = {None: None, ".": ".", "point": ".", ",": ",", "comma": ","}


class Options(NamedTuple):
    """The user's word on what a file leaves open."""

    encoding: str | None
    decimal: str | None
    sheet: str | int | None
    rows: str | None

    def allow(self, what: str, *allowed: str) -> None:
        for name, value in self._asdict().items():
            if value is not None and name not in allowed:
                raise InputError(f"the option `{name}` does not apply to {what}")
        if not isinstance(self.encoding, str | None):
            raise InputError(
                f"encoding: expected a name such as cp1252, not {shown(self.encoding)}"
            )
        if not isinstance(self.decimal, str | None) or self.decimal not in _DECIMALS:
            raise InputError(f"decimal: expected point or comma, not {shown(self.decimal)}")
        if self.rows not in (None, "all_needed", "alternatives"):
            raise InputError(f"rows: expected all_needed or alternatives, not {shown(self.rows)}")


def read(path: Path, options: Options, limited: Sequence[str]) -> Reading:
    """A problem's file, named after the file unless it has a name. `limited` are resources."""
    name, suffix, content = printable(str(path)), path.suffix.lower(), read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name}: an old .xls workbook, or one with a password; save it as plain .xlsx or CSV"
        )
    if content.startswith(b"PK\3\4") or suffix in _WORKBOOKS:
        from rapjax.problem.readers import table, workbook

        options.allow(f"the workbook {name}", "decimal", "sheet", "rows")
        grid = workbook.read(content, name, options.sheet)
        reading, notes = (
            table.read(grid, _DECIMALS[options.decimal], options.rows, limited),
            list[str](),
        )
    else:
        options.allow(f"the text file {name}", "encoding", "decimal", "rows")
        text, notes = decode(content, name, options.encoding)
        if suffix in _DOCUMENTS or (suffix not in (".csv", ".tsv") and _has_subsystems(text)):
            options.allow(f"{name}, which is not a table", "encoding")
            reading = _document(text, name, suffix, typed=False)
        else:
            from rapjax.problem.readers import delimited, table

            grid = delimited.read(text, name)
            reading = table.read(grid, _DECIMALS[options.decimal], options.rows, limited)
    if isinstance(reading.data, dict) and path.stem.isprintable() and path.stem.strip():
        reading.data.setdefault("name", path.stem)
    return reading._replace(notes=[*notes, *reading.notes])


def read_document(path: str | PathLike[str]) -> Any:
    """A YAML or JSON file as plain data. Its keys are always text."""
    path = Path(path)
    name = printable(str(path))
    text, _ = decode(read_bytes(path), name)
    return _document(text, name, path.suffix.lower(), typed=True).data


def _has_subsystems(text: str) -> bool:
    return re.search(r'(?m)^subsystems:|"subsystems" ?:', text) is not None


def _document(text: str, name: str, suffix: str, typed: bool) -> Reading:
    if suffix == ".json" or (suffix not in _DOCUMENTS and re.match(r'\s*\{\s*"', text)):
        return json_text.read(text, name)
    return yaml_text.read(text, name, typed)
