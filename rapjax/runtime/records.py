"""Strict JSON, as every stored file has it."""

import json
import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

#: Of results, stored runs and checkpoints. Added fields leave it as it is.
FORMAT = 1


def to_json(fields: Mapping[str, Any]) -> str:
    """With a line for each field. A full indent would be slow on a large front."""
    dump = partial(json.dumps, ensure_ascii=False, allow_nan=False)
    lines = (f" {dump(key)}: {dump(value)}" for key, value in plain(fields).items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def plain(value: Any) -> Any:
    """JSON data from mappings, sequences, arrays and numbers. What is not finite becomes None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    return value
