"""The `kernel` decorator, which compiles a hot loop with numba and caches it on disk."""

import functools
import hashlib
import os
import pickle
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache

from mpcsim.columns.compiling import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])

_LIBRARIES = {*sys.stdlib_module_names, "numpy", "numba", "llvmlite", "scipy"}

_fingerprints: dict[str, str] = {}


def kernel(function: Function) -> Function:
    """Compile `function` on its first call.

    A kernel neither allocates nor returns arrays: its caller passes the buffers in. That lets numba
    drop reference counting, which otherwise dominates small functions over a tuple of columns.
    It may call other kernels, but not itself.
    """
    if numba.config.DISABLE_JIT:
        return function
    compiled = Kernel(function)
    shared_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder(function, shared_folder)
    try:
        compiled._cache = _ForgivingCache(function)  # All that `cache=True` does, with our own class.
    except RuntimeError:
        _warn_of_no_cache("no folder for it is writable")
    finally:
        numba.config.CACHE_DIR = shared_folder
    return cast(Function, compiled)


def kernel_of_one_type(function: Function) -> Function:
    """A kernel for Python to call very often, and always with the argument types of its first call.

    Numba takes over a microsecond to find the type of each named tuple. This skips that, and so would misread
    an array of another type or layout. Use it only where the caller has made all the arrays itself.
    """
    compiled: Any = kernel(function)
    if numba.config.DISABLE_JIT:
        return function
    entry_point: Callable[..., Any] | None = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal entry_point
        if entry_point is None:
            entry_point = compiled.compile(tuple(map(numba.typeof, arguments)))
        return entry_point(*arguments)

    return cast(Function, call)


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache only saves time, so a full disk or a damaged file must not end a run."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            _warn_of_no_cache(str(getattr(error, "strerror", error)).lower())


@functools.cache
def _warn_of_no_cache(reason: str) -> None:
    warnings.warn(
        f"Compiled code cannot be cached ({reason}), so every run compiles it again. "
        "Set NUMBA_CACHE_DIR to a folder with room.",
        RuntimeWarning,
        stacklevel=1,
    )


def _cache_folder(function: Callable[..., Any], shared_folder: str) -> str:
    """Name a folder after the source of the kernel's module, and after all that the module imports.

    Numba compiles callees and constants into a kernel, but notices edits to the kernel's own file only.
    Where this folder cannot be written, numba falls back on the user's cache folder.
    """
    source = Path(function.__code__.co_filename)
    module = function.__module__
    if module not in _fingerprints:
        digest = hashlib.sha256(source.read_bytes())
        for name, value in sorted(function.__globals__.items()):
            if not name.startswith("__"):
                digest.update(f"{name}={_as_compiled(value)};".encode())
        _fingerprints[module] = digest.hexdigest()[:16]
    return os.path.join(shared_folder or source.parent / "__pycache__", f"numba-{_fingerprints[module]}")


def _as_compiled(value: Any, is_global: bool = True) -> str:
    """All of a global's value that numba can build into a kernel."""
    if isinstance(value, int | float | complex | str | bytes | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.tolist()))
    if isinstance(value, tuple):
        return repr([_as_compiled(part) for part in value])
    if isinstance(value, numba.core.dispatcher.Dispatcher):
        return _fingerprints.get(value.py_func.__module__, "")
    if isinstance(value, type) and hasattr(value, "_fields"):
        return repr(value._fields)
    if isinstance(value, ModuleType) and is_global and value.__name__.partition(".")[0] not in _LIBRARIES:
        members = sorted(item for item in vars(value).items() if not item[0].startswith("__"))
        return repr([(name, _as_compiled(member, is_global=False)) for name, member in members])
    return ""
