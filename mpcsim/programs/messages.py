"""Messages of per-processor programs, as the msgpack bytes that the meter weighs."""

from collections.abc import Callable
from typing import Any

import msgpack
import numpy as np

from mpcsim.arrays import Array
from mpcsim.errors import ProgramError

_ARRAY_32 = b"\xdd"


def new_encoder() -> Callable[[Any], bytes]:
    """msgpack's encoder, which also takes numpy's numbers and arrays, as Python's numbers and lists."""
    encode: Callable[[Any], bytes] = msgpack.Packer(default=_plain).pack
    return encode


def decode_all(payload: Array | bytes, count: int) -> tuple[Any, ...]:
    """The `count` values whose encodings stand one after the other. A list comes back as a tuple."""
    values: tuple[Any, ...] = msgpack.unpackb(
        _ARRAY_32 + count.to_bytes(4) + bytes(payload), use_list=False, strict_map_key=False
    )
    return values


def as_if_sent(value: Any) -> Any:
    """The copy that a receiver would get. It gives a processor's own value the form of the others'."""
    try:
        return decode_all(new_encoder()(value), 1)[0]
    except (TypeError, ValueError) as error:
        raise ProgramError(f"A primitive cannot send its value: {error}.") from None


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, int):
        raise TypeError(
            f"msgpack has no integers of {value.bit_length():,} bits, only from −2**63 to 2**64 − 1"
        )
    raise TypeError(
        f"msgpack has no {type(value).__name__}, only numbers, text, bytes, None, lists and dicts"
    )
