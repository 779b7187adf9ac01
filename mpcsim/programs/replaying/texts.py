"""A program's values as the page shows them."""

from collections.abc import Sized
from typing import Any

import numpy as np

from mpcsim.programs.recording.snapshots import Uncopied
from mpcsim.replay.page import legible

_SHORT = frozenset({float, bool, type(None)})


def text_of(value: Any, most: int = 160) -> str:
    """Its `repr`, cut short. That of a numpy value is Python's, and a plain object shows its attributes.

    >>> text_of(np.arange(3)), text_of("a"), text_of(list(range(1000)))[:22]
    ('[0, 1, 2]', "'a'", '1,000 items: [0, 1, 2,')
    """
    if type(value) in _SHORT:
        return repr(value)
    try:
        text = _in_full(value)
        is_long = len(text) > most and isinstance(value, Sized) and not isinstance(value, str)
        return (f"{len(value):,} items: " if is_long else "") + legible(text, most)
    except Exception:  # A user's `__repr__` may raise, and Python refuses to print a very long integer.
        return legible(f"<{type(value).__name__}>")


def _in_full(value: Any) -> str:
    if isinstance(value, Uncopied):
        return str(value)
    if isinstance(value, np.ndarray | np.generic):
        return repr(value.tolist())
    if type(value).__repr__ is vars(object)["__repr__"]:
        attributes = ", ".join(f"{name}={inner!r}" for name, inner in vars(value).items())
        return f"{type(value).__name__}({attributes})"
    return repr(value)
