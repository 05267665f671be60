"""The fields of a repairable design."""

from typing import Any

from rapjax.runtime.typed_record import ABSENT, Record


class RepairFields(Record):
    unavailability_interval: list[float] = ABSENT
    unreliability_interval: list[float] = ABSENT
    confirmation: dict[str, Any] = ABSENT
    shared_crews: dict[str, Any] | None = ABSENT
    archive: dict[str, Any] = ABSENT
    note: str = ABSENT
