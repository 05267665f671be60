"""The files of other fault-tree tools, which are recognised so that the refusal can name them."""

import re
from typing import NamedTuple

from rapjax.errors import InputError
from rapjax.readers.source import File


class _Format(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    #: What its text holds, whatever the file is called.
    pattern: bytes


_FORMATS = (
    _Format("a Galileo dynamic fault tree", (".dft",), rb'(?im)^[ \t]*toplevel[ \t]+"?[^\s,;]+"?;'),
    _Format(
        "a CAFTA or FTAP file",
        (".caf", ".rr", ".ftp", ".ftap"),
        rb"(?m)^(?:ENDTREE\s+PROCESS\b|\*\*CHAR32\b)",
    ),
    _Format(
        "a SAPHIRE (MAR-D) file",
        (".ftl", ".ftd", ".bei", ".bed", ".bea", ".etl", ".mard", ".sra", ".jsinp"),
        rb"(?im)\A[^\n=,]+,[^\n=,]+=\s*\n\S+[ \t]+(?:AND|OR|\d+/\d+)[ \t]"
        rb'|^\^EOS\b|"saphiresolveinput"',
    ),
    _Format("an OpenFTA file", (".fta", ".ped"), rb"\A[^\n]*\n[ \t]*S (?:NULL|\S+) 0\s"),
)
#: Text in these formats may quote anything.
_NATIVE = (".yaml", ".yml", ".xml", ".opsa", ".xlsx", ".xlsm")


def refuse(file: File) -> None:
    """Raise an `InputError` if the file is in one of these formats."""
    suffix = file.path.suffix.lower()
    if suffix in _NATIVE or b"<opsa-mef" in file.content[:5000]:
        return
    by_content = [each for each in _FORMATS if re.search(each.pattern, file.content[:200_000])]
    for each in by_content or [each for each in _FORMATS if suffix in each.suffixes]:
        raise InputError(
            f"{file.name}: {'is' if by_content else 'by its name, is'} {each.name}, which is not "
            "read. Fault trees are read from Open-PSA XML, or as `blocks` in a YAML or JSON "
            "problem, and parts tables from CSV or .xlsx"
        )
