"""A post on the wire: a msgpack head, and after it each column's raw buffer.

    4 bytes      the head's length
    head         [notice, nil or {name: [dtype, shape], ...}]
    columns      in the head's order, each in C order and starting at a multiple of ALIGNMENT

The buffers stand outside the head because msgpack would copy them on both sides, hand them back
read-only and unaligned, and stop at 4 GB.
"""

import struct
from typing import Any

import msgpack
import numpy as np

from mpcsim.arrays import Array, Columns

ALIGNMENT = 16
_HEAD_LENGTH = struct.Struct("<I")
_PLAIN_KINDS = "biufc"


def encode(notice: Any, parcel: Columns | None) -> list[memoryview]:
    """Return the frame as pieces to send in order. Contiguous columns are not copied."""
    layout = None if parcel is None else {name: _describe(name, column) for name, column in parcel.items()}
    head = msgpack.packb((notice, layout), default=_plain_scalar)
    pieces = [memoryview(_HEAD_LENGTH.pack(len(head)) + head)]
    end = len(pieces[0])
    for column in (parcel or {}).values():
        if gap := -end % ALIGNMENT:
            pieces.append(memoryview(bytes(gap)))
        if column.size:
            pieces.append(column.ravel().view(np.uint8).data)
        end += gap + column.nbytes
    return pieces


def decode(frame: Array) -> tuple[Any, Columns | None]:
    """Return the notice and the parcel in `frame`, a fresh array of bytes that the columns go on to share."""
    end = _HEAD_LENGTH.size + _HEAD_LENGTH.unpack_from(frame.data)[0]
    notice, layout = msgpack.unpackb(frame.data[_HEAD_LENGTH.size : end], strict_map_key=False)
    if layout is None:
        return notice, None
    parcel: Columns = {}
    for name, (dtype, shape) in layout.items():
        end += -end % ALIGNMENT
        parcel[name] = column = np.ndarray(shape, dtype, frame, end)
        end += column.nbytes
    return notice, parcel


def _describe(name: str, column: Array) -> tuple[str, tuple[int, ...]]:
    if column.dtype.kind not in _PLAIN_KINDS:
        raise TypeError(f"column {name!r} holds {column.dtype}; only numbers and booleans can be sent")
    return column.dtype.str, column.shape


def _plain_scalar(value: object) -> object:
    if isinstance(value, np.integer | np.floating | np.bool_):
        return value.item()
    raise TypeError(f"a notice cannot hold this {type(value).__name__}; msgpack does not encode it")
