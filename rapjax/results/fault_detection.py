"""The records in the result of `fault_detection`. docs/fdi.md says what they mean."""

from rapjax.runtime.typed_record import ABSENT, Record


class Proportion(Record):
    """A simulated probability, with its 95% Wilson interval."""

    probability: float | None  #: None if no trial bears on it
    low: float
    high: float


class Rate(Proportion):
    closed_form: float | None  #: None where none is known


class Sensor(Record):
    axis: list[float]
    noise: float
    smallest_fault: float | None  #: the minimal detectable bias; None if no other sensor checks it
    isolable: bool
    total_error_without: float | None


class Geometry(Record):
    redundancy: int
    #: Absent from the results of releases before 0.3.0; None if there are too many sets to check.
    detectable_faults: int | None = ABSENT
    isolable_faults: int | None = ABSENT
    accuracy: list[float]
    total_error: float
    dilution_of_precision: float
    indistinguishable: list[list[int]]
    sensors: list[Sensor]


class ThresholdScore(Record):
    reliability: float
    unreliability: float
    interval: list[float]
    detection_threshold: float
    isolation_threshold: float


class TunedThresholds(ThresholdScore):
    false_alarm: float
    seconds: float | None


class Tuning(Record):
    chosen: str
    methods: dict[str, TunedThresholds]
