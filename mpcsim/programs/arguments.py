"""What a user passes to a program besides the graph: `params` for all processors, and `inputs` for each."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Set
from copy import deepcopy
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.errors import InputError
from mpcsim.graphs.names import Names
from mpcsim.wording import counted, shown

Inputs: TypeAlias = list[Any] | Array | None
"""By id."""


def with_params(program: Callable[..., Any], params: Any, positions: int) -> Callable[..., Any]:
    """`program` with the params as its keywords. The simulator gives it `positions` arguments before them."""
    if params is not None and not (isinstance(params, Mapping) and all(isinstance(k, str) for k in params)):
        raise InputError(f'params must map names to values, as {{"limit": 5}} does; not {shown(params)}.')
    if not params:
        return program
    try:
        inspect.signature(program).bind(*[None] * positions, **params)
    except TypeError as error:
        name = getattr(program, "__name__", "the program")
        raise InputError(f"The params do not fit {name}{inspect.signature(program)}: {error}.") from None
    return partial(program, **params)


def inputs_by_id(inputs: Any, names: Names, processor: str) -> Inputs:
    """`inputs` is a mapping by name, or a sequence by id. `processor` is "node" or "machine"."""
    if inputs is None:
        return None
    if isinstance(inputs, Mapping) or hasattr(inputs, "items"):  # A pandas series has `items` too.
        return _from_mapping(dict(inputs.items()), names, processor)
    if isinstance(inputs, str | bytes | Set) or not isinstance(inputs, Iterable):
        raise InputError(
            f"inputs must be a mapping by name or a sequence by id, not of type {type(inputs).__name__}."
        )
    by_id = inputs if isinstance(inputs, np.ndarray) else list(inputs)
    if len(by_id) != len(names):
        raise InputError(
            f"inputs has {counted(len(by_id), 'entry', 'entries')} for {counted(len(names), processor)}. "
            "To leave some out, give a mapping."
        )
    return by_id


def _from_mapping(inputs: dict[Any, Any], names: Names, processor: str) -> list[Any]:
    by_id: list[Any] = [None] * len(names)
    name_of: dict[int, Any] = {}
    for (name, value), id in zip(inputs.items(), names.find(list(inputs)).tolist(), strict=True):
        if id == NONE:
            raise InputError(f"inputs names {shown(name)}, but no {processor} has that name.")
        if id in name_of:
            raise InputError(f"inputs names one {processor} twice, as {name_of[id]!r} and as {name!r}.")
        by_id[id], name_of[id] = value, name
    return by_id


def hosted_inputs(inputs: Inputs, hosted: range) -> Inputs:
    """Each is a copy of its own, so that no two processors share an object, and the caller's stay whole."""
    if inputs is None:
        return None
    own = inputs[hosted.start : hosted.stop]
    try:
        return own.copy() if isinstance(own, np.ndarray) else [deepcopy(value) for value in own]
    except TypeError as error:
        raise InputError(
            f"An input cannot be copied: {error}. To pass a tree on, return its `parent` and `children`."
        ) from None
