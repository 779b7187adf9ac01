"""Hashes of a user's code, by which a checkpoint knows an oracle again. What the code calls is left out."""

import hashlib
import inspect
import re
from functools import partial
from typing import Any


def code_fingerprint(function: Any) -> str:
    """Of a function's source or, without one, its bytecode. Any other callable stands for its class."""
    function = function if inspect.isroutine(function) else type(function)
    try:
        text = inspect.getsource(function).encode()
    except (OSError, TypeError):
        text = getattr(getattr(function, "__code__", None), "co_code", b"")
    return hashlib.sha256(text).hexdigest()


def fingerprint(*values: Any) -> str:
    """Of functions and plain values, in tuples, dicts and `functools.partial`s."""
    return hashlib.sha256(repr([_described(value) for value in values]).encode()).hexdigest()


def attributes_of(instance: object, base: type) -> dict[str, Any]:
    """The methods and values of `instance`, besides those of `base` and Python's own.

    A class from a notebook has no source as a whole, but each of its methods has.
    """
    classes = [kind for kind in reversed(type(instance).__mro__) if kind not in base.__mro__]
    return {
        f"{place}.{name}": value
        for place, holder in enumerate([*classes, instance])
        for name, value in vars(holder).items()
        if inspect.isroutine(value) or not name.startswith(("__", "_abc_"))
    }


def _described(value: Any) -> Any:
    if isinstance(value, partial):
        return _described((value.func, value.args, value.keywords))
    if isinstance(value, tuple | list):
        return [_described(item) for item in value]
    if isinstance(value, dict):
        return [(_described(name), _described(item)) for name, item in value.items()]
    if isinstance(value, set | frozenset):
        return sorted(repr(_described(item)) for item in value)
    if isinstance(value, property):
        return _described(value.fget)
    if callable(value):
        return code_fingerprint(value)
    return re.sub(r" at 0x\w+", "", repr(value))  # An address differs from run to run.
