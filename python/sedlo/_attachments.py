"""What users attach to cuts, in JSON. Containers are tagged, to come back as they were."""

import json
import math
from typing import Any

import numpy as np

from sedlo._errors import warn

_CONTAINERS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset}


def _tagged(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.itemsize <= 8:
        entries = value.ravel().tolist()
        entries = entries if np.isfinite(value).all() else _tagged(entries)
        return {"array": [value.dtype.name, list(value.shape), entries]}
    if isinstance(value, np.generic) and not isinstance(value.item(), np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    if value is None or type(value) in (str, int, float, bool):
        return value
    if type(value) is list:
        return [_tagged(item) for item in value]
    if type(value) is dict:
        return {"dict": [[_tagged(key), _tagged(item)] for key, item in value.items()]}
    if type(value) in _CONTAINERS.values():
        return {type(value).__name__: [_tagged(item) for item in value]}
    raise TypeError(type(value).__name__)


def encode(value: Any) -> Any:
    try:
        return _tagged(value)
    except TypeError as error:
        warn(f"a cut's solution is saved as None, since JSON has no {error}; use arrays or tuples")
        return None


def decode(saved: Any) -> Any:
    if isinstance(saved, list):
        return [decode(item) for item in saved]
    if not isinstance(saved, dict):
        return saved
    [(tag, content)] = saved.items()
    if tag == "array":
        kind, shape, entries = content
        return np.array(decode(entries), kind).reshape(shape)
    return (_CONTAINERS | {"dict": dict, "float": float})[tag](decode(content))


def to_text(value: Any) -> str:
    return json.dumps(encode(value))


def from_text(text: str) -> Any:
    return decode(json.loads(text))
