"""The `kernel` decorator, which compiles a hot loop with numba and caches it on disk."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_fingerprints: dict[str, str] = {}


def kernel(function: Function) -> Function:
    """Compile `function` on its first call.

    A kernel neither allocates nor returns arrays: its caller passes the buffers in. That lets numba
    drop reference counting, which otherwise dominates small functions over a tuple of columns.
    """
    shared_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder(function, shared_folder)
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, _nrt=False))
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        return cast(Function, numba.njit(function, nogil=True, _nrt=False))
    finally:
        numba.config.CACHE_DIR = shared_folder


def _cache_folder(function: Callable[..., Any], shared_folder: str) -> str:
    """Name a folder after the source of the kernel's module and of the kernels that it imports.

    Numba compiles callees into their caller, but notices edits to the caller's file only.
    Where this folder cannot be written, numba falls back on the user's cache folder.
    """
    source = Path(function.__code__.co_filename)
    module = function.__module__
    if module not in _fingerprints:
        imported = {getattr(value, "__module__", None) for value in function.__globals__.values()}
        digest = hashlib.sha256(source.read_bytes())
        for name in sorted(_fingerprints.keys() & imported):
            digest.update(_fingerprints[name].encode())
        _fingerprints[module] = digest.hexdigest()[:16]
    return os.path.join(shared_folder or source.parent / "__pycache__", f"numba-{_fingerprints[module]}")
