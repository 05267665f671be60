"""How a design comes to fail: importance measures, minimal cut sets and gates."""

from rapjax.runtime.typed_record import ABSENT, Record


class Importance(Record):
    """A subsystem's probabilities, under the names of the measure, and its importance measures."""

    reliability: float = ABSENT
    unreliability: float = ABSENT
    availability: float = ABSENT
    unavailability: float = ABSENT
    birnbaum: float
    share: float
    fussell_vesely: float
    #: An infinite worth is stored as None.
    achievement_worth: float | None
    reduction_worth: float | None


class CutSet(Record):
    """A minimal set of subsystems whose joint failure brings the system down."""

    subsystems: list[str]
    #: None if one of its events has no probability.
    probability: float | None
    #: Over the mission, in a tree with tested or repaired events.
    mean_probability: float = ABSENT


class Gate(Record):
    """A gate or a basic event near the top of a fault tree."""

    name: str | None
    probability: float | None
    gate: str = ABSENT
    inputs: list["Gate"] = ABSENT
    #: How many inputs are not listed.
    others: int = ABSENT


class TreeFields(Record):
    importance: dict[str, Importance] = ABSENT
    cut_sets: list[CutSet] = ABSENT
    gates: Gate = ABSENT
