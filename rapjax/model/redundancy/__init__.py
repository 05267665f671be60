"""The kinds of redundancy: how a subsystem's units stand in for each other."""

from rapjax.model.redundancy import active, standby
from rapjax.model.redundancy.base import Redundancy

#: Stored runs hold positions in this table, so a new model goes at its end.
MODELS: dict[str, Redundancy] = {
    "active": active.MODEL,
    "cold": standby.COLD,
    "warm": standby.WARM,
    "mixed": standby.MIXED,
}
STRATEGIES = tuple(MODELS)
