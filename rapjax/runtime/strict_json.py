"""Strict JSON, as every stored file has it."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

#: Of results, stored runs and checkpoints. Added fields leave it as it is.
FORMAT = 1
_LEAVES = frozenset((str, int, bool, type(None)))
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def to_json(fields: Mapping[str, Any]) -> str:
    """Return JSON with a line for each field. A full indent would be slow on a large front."""
    lines = (f" {_encode(str(key))}: {_encoded(value)}" for key, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _encoded(value: Any) -> str:
    """Return a value as JSON, converting it only if the encoder refuses it as it stands."""
    try:
        return _encode(value)
    except (TypeError, ValueError):
        return _encode(plain(value))


def plain(value: Any) -> Any:
    """JSON data from mappings, sequences, arrays and numbers. What is not finite becomes None."""
    if type(value) in _LEAVES:
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        if set(map(type, value)) == {float} and math.isfinite(sum(value)):
            return list(value)
        return [plain(item) for item in value]
    if isinstance(value, dict | Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    return value


def compact(value: Any) -> str:
    """Return the JSON of a plain value without spaces, as one cell of a table holds it."""
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
