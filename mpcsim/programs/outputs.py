"""Turns whatever a program returns into something that JSON holds."""

import dataclasses
import json
import math
from collections import deque
from collections.abc import Mapping, Set
from typing import Any

import numpy as np


def jsonable(value: Any) -> Any:
    """Sets become sorted lists and bytes hexadecimal. What JSON lacks, such as infinity, becomes its text.

    >>> jsonable({(0, 1): {np.int32(3), 2}, 5: math.inf})
    {'[0, 1]': [2, 3], '5': 'inf'}
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, bytes | bytearray):
        return value.hex()
    if isinstance(value, Mapping):
        return {_key(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, Set):
        return _in_order([jsonable(item) for item in value])
    if isinstance(value, list | tuple | range | deque):
        return [jsonable(item) for item in value]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: jsonable(getattr(value, field.name)) for field in dataclasses.fields(value)}
    return str(value)


def _key(key: object) -> str:
    plain = jsonable(key)
    return plain if isinstance(plain, str) else json.dumps(plain)


def _in_order(items: list[Any]) -> list[Any]:
    try:
        return sorted(items)
    except TypeError:
        return sorted(items, key=json.dumps)
