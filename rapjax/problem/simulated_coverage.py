"""A subsystem's coverage, given as the settings of a simulated fault detection test."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, Tag, model_validator

from rapjax.errors import whole_number
from rapjax.problem import quantities
from rapjax.problem.fields import AnyCase, Flag, NonNegative, Number, Positive, Probability, Spec
from rapjax.problem.messages import Mistake
from rapjax.problem.shapes import LIST_OR_SCALAR

#: The settings of `fault_detection` that a subsystem decides for itself, and how.
_DECIDED = {
    "sensors": "a cone has a sensor for each unit",
    "faults": "there is a fault for each unit beyond `required`",
    **dict.fromkeys(
        ("fault_probability", "failure_rate", "mission_time"),
        "the subsystem's parts say how often units fail",
    ),
}
_Geometry = Annotated[
    Annotated[Literal["dodecahedron", "tetrad", "cone"], AnyCase, Tag("scalar")]
    | Annotated[list[list[Number]], Field(min_length=1), Tag("[]")],
    LIST_OR_SCALAR,
]


def _whole(value: Any) -> int:
    number = quantities.number(value, "count") if isinstance(value, str) else value
    return whole_number("it", number, 0, 2**63 - 1)


_Whole = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
_Numbers = Annotated[
    Annotated[NonNegative, Tag("scalar")] | Annotated[list[NonNegative], Tag("[]")], LIST_OR_SCALAR
]


class SimulatedCoverage(Spec):
    """The units are the sensors of one array. The keys and defaults are `fault_detection`'s."""

    geometry: _Geometry = "dodecahedron"
    cone_angle: Positive | None = None
    noise_variance: _Numbers = 1e-10
    samples: _Whole = 1
    fault_size: _Numbers = 6.0
    detection_threshold: NonNegative = 2e-9
    isolation_threshold: NonNegative = 1.5e-9
    self_test: Probability = 0.0
    together: Flag = False
    trials: _Whole = 1_000_000
    seed: _Whole = 0

    @model_validator(mode="before")
    @classmethod
    def _leaves_the_counts_to_the_subsystem(cls, data: Any) -> Any:
        for key in (key for key in _DECIDED if isinstance(data, dict) and key in data):
            raise Mistake(f"cannot be set here: {_DECIDED[key]}", key)
        return data
