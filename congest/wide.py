"""Sends messages that are wider than B, in slices over several rounds."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mpcsim.errors import ProgramError
from mpcsim.programs.in_step import Subroutine, out_of_step
from mpcsim.programs.messages import decode_all, new_encoder

if TYPE_CHECKING:
    from congest.node import Node

_HEADER_BYTES = {2**8 - 1: 2, 2**16 - 1: 3, 2**32 - 1: 5}
"""What msgpack adds to a string of up to so many bytes."""


def rounds_for(node: "Node", bits: int | None) -> int:
    """Those of one `exchange`."""
    if bits is None or bits <= node.bandwidth:
        return 1
    return -(-(bits // 8) // _slice_bytes(int(node.bandwidth)))


def exchange(node: "Node", outbox: Mapping[int, Any], bits: int | None) -> Subroutine[dict[int, Any]]:
    """With None for `bits`, it is an ordinary round."""
    if bits is None:
        return (yield outbox)  # type: ignore[no-any-return]
    encoded = _encoded(outbox, bits)
    if bits <= node.bandwidth:
        return (yield outbox)  # type: ignore[no-any-return]
    size, end = _slice_bytes(int(node.bandwidth)), node.round + rounds_for(node, bits)
    arrived: defaultdict[int, bytes] = defaultdict(bytes)
    while node.round < end:
        slices = {receiver: rest[:size] for receiver, rest in encoded.items()}
        encoded = {receiver: rest[size:] for receiver, rest in encoded.items() if len(rest) > size}
        inbox = (yield slices) if slices else (yield from node.wait(until=end))
        for sender, piece in inbox.items():
            if not isinstance(piece, bytes):
                raise out_of_step(f"Mail from {sender:,} came unasked")
            arrived[sender] += piece
    try:
        return {sender: decode_all(arrived[sender], 1)[0] for sender in sorted(arrived)}
    except ValueError:
        raise out_of_step("Only part of a message came") from None


def _encoded(outbox: Mapping[int, Any], bits: int) -> dict[int, bytes]:
    encode = new_encoder()
    encoded = {receiver: encode(message) for receiver, message in outbox.items()}
    for receiver, message in encoded.items():
        if 8 * len(message) > bits:
            raise ProgramError(
                f"Its message to {receiver} has {8 * len(message):,} bits, but it said bits={bits:,}."
            )
    return encoded


def _slice_bytes(bandwidth: int) -> int:
    size = max(min(longest, bandwidth // 8 - header) for longest, header in _HEADER_BYTES.items())
    if size < 1:
        raise ProgramError(f"To send in slices, the bandwidth must be at least 24 bits, not {bandwidth}.")
    return size
