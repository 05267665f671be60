"""What the text of a column's header means."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from rapjax.errors import InputError
from rapjax.problem import quantities
from rapjax.problem.messages import resembles, slip, squeezed, words

#: The header is looked for in this many rows.
SEARCHED = 100

#: Each known column: its kind of number (None for text), and its other names.
COLUMNS: dict[str, tuple[quantities.Kind | None, str]] = {
    "subsystem": (None, "subsystems subsystem_name"),
    "part": (None, "part_name"),
    "quantity": ("count", "qty qnty quantity_per_board qty_per_board quantity_per_pcb qty_per_pcb"),
    "units": ("count", "number_of_units"),
    "min_units": ("count", "min minimum minimum_units units_min min_qty min_quantity"),
    "max_units": ("count", "max maximum maximum_units units_max max_qty max_quantity"),
    "required": ("count", "k required_units units_required"),
    "redundancy": (None, "redundancy_type"),
    "switch": ("probability", "switch_reliability"),
    "coverage": ("probability", ""),
    "dormancy": ("probability", "dormancy_factor"),
    "mixing": (None, ""),
    "crews": ("count", "repair_crews"),
    "reliability": ("probability", ""),
    "failure_rate": ("rate", "lambda λ"),
    "fit": ("fit", "fits fit_rate"),
    "mtbf": ("time", "mttf"),
    "life": (None, ""),
    "repair": (None, ""),
    "mttr": ("time", ""),
}
#: Headers that may as well be remarks or resources. They count only where `conditional` says.
_CONDITIONAL: dict[str, tuple[quantities.Kind | None, str]] = {
    "common_cause": ("probability", "beta_factor"),
    "error_factor": ("number", ""),
    "failures": ("count", "observed_failures"),
    "hours": ("time", "observed_hours operating_hours"),
    "capacity": ("number", ""),
}
KINDS = {field: kind for field, (kind, _) in (COLUMNS | _CONDITIONAL).items()}
SOURCES = ("reliability", "failure_rate", "fit", "mtbf", "life")
#: Headers that name the part if there is no `part` column.
STAND_INS = ("component", "name", "model", "partnumber", "partno")

#: Headers of the columns in which a bill of materials names its pieces, or leaves them out.
DESIGNATORS = ("reference", "references", "designator", "designators", "refdes", "ref", "refs")
UNFITTED = ("dnp", "dnf", "donotpopulate", "donotplace", "donotfit", "excludefrombom")
#: What a bill of materials says of a piece, in what may look like numbers.
_RATINGS = {"value", "val", "designation", "footprint", "package", "libref", "datasheet", "mpn"}
_RATINGS |= {"sku", "code", "tolerance", "voltage", "rating", "stock", "pins", "size", "year"}
_FIELDS = {
    squeezed(name): field
    for field, (_, others) in COLUMNS.items()
    for name in (field, *others.split())
}
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
_LABELS = {"id", "no", "nr", "number", "item", "row", "line", "index", "ref", "rev", "revision"}
#: A column of numbers with one of these words in its header is unlikely to be a resource...
_TELLING = {
    word: advice
    for group, advice in {
        "failure failures fr fpmh rate": "'failure_rate'",
        "r unreliability probability": "'reliability'",
        "qty quantity count n spares": "'quantity' (pieces that are all needed), 'units' (how "
        "many are fitted) or 'required' (must work)",
        "mission": "the setting mission_time=",
        "shape scale weibull lifetime": "'life', with cells like `weibull shape=1.8 scale=9000`",
        "board": "a board, which only a YAML or JSON problem can hold",
    }.items()
    for word in group.split()
} | {w: repr(f) for w, f in _FIELDS.items() if f not in ("subsystem", "part", "quantity")}
#: ...unless it has one of these as well.
_AMOUNTS = {"cost", "price", "weight", "mass", "power", "volume", "area", "current", "data"}


#: With no other words than these beside them, telling words are a known column misnamed.
_FILLERS = {"of", "per", "no", "number", "total", "fitted", "installed", "needed", "allowed"}
_FILLERS |= {"predicted", "time", "unit", "system", "factor", "part", "parts", "spare", "mean"}


class Header(NamedTuple):
    #: One of `COLUMNS`, or None.
    field: str | None
    name: str
    unit: str


@lru_cache(maxsize=1024)
def parse(text: str) -> Header:
    """`Failure Rate (1/h)`, `MTBF_years` and `Weight, kg` each have a name and a unit."""
    text = text.strip().translate(_WIDE_BRACKETS)
    if len(text) > 200:
        return Header(None, text, "")
    if field := _field(text):
        return Header(field, text, "")
    name, unit = text, ""
    if match := re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]](.*)", text):
        name, unit = f"{match[1].strip()} {match[3]}".strip(), match[2].strip()
        unit = "" if unit.lower() == "k" and _field(name) == "required" else unit
    elif (match := re.fullmatch(r"(.+?)(?: in |,? |[,/] ?)(\S+)", text)) and (
        quantities.tidy(match[2]) in quantities.AMOUNTS
    ):
        name, unit = match[1], match[2]
    if field := _field(name):
        return Header(field, name, quantities.tidy(unit))
    for gap in re.finditer(r"[ _,]+|(?=[/%])", text):
        field, rest = _field(text[: gap.start()]), text[gap.end() :]
        if field and is_unit(rest := rest.replace("_", " "), COLUMNS[field][0]):
            return Header(field, text[: gap.start()], quantities.tidy(rest))
    return Header(None, name, quantities.tidy(unit))


def conditional(numeric: Mapping[int, Header], demanded: bool) -> dict[int, Header]:
    """Of unknown columns of numbers, those that are fields after all, in this company."""
    names = {
        squeezed(name): field
        for field, (_, others) in _CONDITIONAL.items()
        for name in (field, *others.split())
    }
    found = {c: names[squeezed(h.name)] for c, h in numeric.items() if squeezed(h.name) in names}
    observed = {"failures", "hours"} <= {*found.values()}
    counts = {"failures": observed, "hours": observed, "capacity": demanded}
    # A capacity's unit is that of the demand, whatever it is.
    return {
        c: Header(field, numeric[c].name, numeric[c].unit * (field != "capacity"))
        for c, field in found.items()
        if counts.get(field, True)
    }


def _field(name: str) -> str | None:
    """Punctuation is passed over, but not a sign such as %, which may be a unit."""
    plain = re.fullmatch(r"[-\w .,:*#()\[\]]*", quantities.tidy(name))
    return _FIELDS.get(squeezed(name)) if plain else None


def is_unit(text: str, kind: quantities.Kind | None) -> bool:
    try:
        return kind is not None and quantities.factor(text, kind) > 0
    except InputError:
        return False


def fields_in(texts: Iterable[str]) -> set[str]:
    return {field for text in texts if text and (field := parse(text).field)}


def is_complete(fields: Collection[str]) -> bool:
    return any(source in fields for source in (*SOURCES, "failures"))


def resource(header: Header) -> str:
    """The resource that a column holds: `Dry Mass (kg)` and `uses: dry mass` give `dry_mass`."""
    name = header.name.lower().removeprefix("uses:").strip()
    return "_".join(name.split()) or header.name


def is_declared(header: Header) -> bool:
    return header.name.lower().startswith("uses:")


def is_amount(header: Header) -> bool:
    """Whether the header itself says that the column is a resource."""
    return is_declared(header) or not _AMOUNTS.isdisjoint(words(header.name))


def is_line_total(title: str) -> bool:
    """Whether a resource's cells count every piece of their row, as in `Extended price`."""
    return not {"total", "subtotal", "extended", "ext", "line"}.isdisjoint(words(title))


def is_label(header: Header, in_bill: bool) -> bool:
    """Whether the column holds remarks or identifiers, even if they are numbers."""
    named = words(header.name) or ["no"]
    return (
        not _REMARKS.isdisjoint((named[0], named[-1]))
        or named[-1] in _LABELS
        or (in_bill and not is_amount(header) and not _RATINGS.isdisjoint(named))
        or "".join(named) in (*STAND_INS, "pn", "unnamed0")
    )


def near_miss(header: Header, numeric: bool, present: Collection[str]) -> str | None:
    """What an unknown header was probably meant to be."""
    key, named = squeezed(header.name), words(header.name)
    if numeric and not _AMOUNTS.isdisjoint(named):
        return None
    if not numeric and key == "unit":  # of measure: each, set, reel
        return None
    for name, field in _FIELDS.items():
        open_to = field not in present or (numeric and COLUMNS[field][0])
        # Short names lie one slip away from too many words.
        if open_to and len(name) > 3 and (resembles if numeric else slip)(key, name):
            return repr(field)
    related = all(word in _TELLING or word in _FILLERS for word in named)
    return reminiscent(header) if numeric and related else None


def reminiscent(header: Header) -> str | None:
    """The known column that one word of a header calls to mind, if it is no amount."""
    named = [] if is_amount(header) else words(header.name)
    return next((_TELLING[word] for word in named if word in _TELLING), None)
