"""A report's tables as CSV and LaTeX."""

from rapjax.results import spreadsheet
from rapjax.results.blocks import Number, Table, numeric, shown

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row these would be read as arguments of the line break before it.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
    }
)


def to_csv(table: Table) -> str:
    rows = (
        [cell.value if isinstance(cell, Number) else cell for cell in row] for row in table.rows
    )
    return spreadsheet.rows_to_csv(table.header, rows)


def to_latex(table: Table) -> str:
    """A `tabular` that needs no package."""
    header, *rows = (
        " & ".join(shown(cell).translate(_LATEX) for cell in row) + r" \\"
        for row in (table.header, *table.rows)
    )
    columns = "".join("r" if right else "l" for right in numeric(table))
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])
