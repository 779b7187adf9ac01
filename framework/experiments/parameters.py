"""The keys `params.NAME`.

A run holds each value as the text that `--param` takes. So 1, 1.0 and true are three values.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from framework.experiments.run import Value
from mpcsim.errors import InputError
from mpcsim.programs.typed_arguments import typed
from mpcsim.wording import shown

PREFIX = "params."


def as_text(key: str, value: object) -> str | None:
    """None for "default", which leaves the parameter to the program.

    >>> [as_text("params.k", value) for value in (2, 2.0, "2", "fast", [1, 2], "default")]
    ['2', '2.0', "'2'", 'fast', '[1, 2]', None]
    """
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, str) and typed(value) == value:
        return None if value == "default" else value
    if type(read := typed(repr(value))) is not type(value) or read != value:
        raise InputError(
            f"each {key} must be a number, a text, true or false, or a list or table of such, "
            f"so that it can be stored; not {shown(value)}."
        )
    return repr(value)


def texts_among(options: Mapping[str, Value]) -> dict[str, str]:
    """The parameters that were given, by their own names."""
    given = {key: text for key, text in options.items() if key.startswith(PREFIX) and text is not None}
    return {key.removeprefix(PREFIX): str(text) for key, text in given.items()}


def values_among(options: Mapping[str, Value]) -> dict[str, Any]:
    return {name: typed(text) for name, text in texts_among(options).items()}
