"""A hint to the processor that a kernel will soon read an array element. Numba has none of its own."""

from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic

from mpcsim.arrays import Array
from mpcsim.columns.jit import kernel

LEAD = 8
"""How many turns of a short loop pass while a load from memory is under way."""

_READ, _KEEP_IN_ALL_CACHES, _DATA = 0, 3, 1


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    byte_pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
    shape = ir.FunctionType(ir.VoidType(), [byte_pointer, word, word, word])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [byte_pointer], shape)
    address = builder.inttoptr(arguments[0], byte_pointer)
    builder.call(hint, [address, word(_READ), word(_KEEP_IN_ALL_CACHES), word(_DATA)])


_prefetch_address = intrinsic(lambda context, address: (types.void(types.intp), _emit))


@kernel
def prefetch(column: Array, row: int) -> None:
    """Start loading `column[row]` into the cache. It changes no result, and no address can make it fault."""
    _prefetch_address(np.intp(column.ctypes.data) + row * column.itemsize)
