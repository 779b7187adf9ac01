"""A hint to the processor that a kernel will soon read an array element. Numba has none of its own."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic

from mpcsim.arrays import Array

LEAD = 8
"""How many turns of a short loop pass while a load from memory is under way."""

_READ, _KEEP_IN_ALL_CACHES, _DATA = 0, 3, 1


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    (column_type, row_type), (column, row) = signature.args, arguments
    start = context.make_array(column_type)(context, builder, column).data
    element = builder.gep(start, [context.cast(builder, row, row_type, types.intp)])
    byte_pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
    shape = ir.FunctionType(ir.VoidType(), [byte_pointer, word, word, word])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [byte_pointer], shape)
    address = builder.bitcast(element, byte_pointer)
    builder.call(hint, [address, word(_READ), word(_KEEP_IN_ALL_CACHES), word(_DATA)])


prefetch: Callable[[Array, int], None] = intrinsic(
    lambda context, column, row: (types.void(column, row), _emit)
)
"""In a kernel, start loading `column[row]` into the cache. It changes no result, and cannot fault."""
