"""From the outboxes that processors yield to one round's letters, and from mail to their inboxes."""

import operator
import reprlib
import sys
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import msgpack
import numpy as np

from mpcsim.arrays import Array
from mpcsim.engine.mail import Mail, Packed
from mpcsim.programs.messages import decode_all, new_encoder
from mpcsim.programs.mistakes import Misuse, not_an_outbox
from mpcsim.programs.packing import NO_NUMBER, join


class Letters(NamedTuple):
    """One round's messages, in order of sender."""

    senders: Array
    receivers: Array
    messages: Packed

    def select(self, rows: Array) -> "Letters":
        mail = Mail.of_bytes(*self).select(rows)
        assert mail.payload is not None
        return Letters(mail.source, mail.to, Packed(mail.sizes, mail.payload))


def as_plain_outbox(outbox: Any) -> dict[int, Any]:
    """For what is no dict, or what msgpack has refused. It raises `Misuse` unless all of it can be sent."""
    if not isinstance(outbox, Mapping):
        raise not_an_outbox(outbox)
    plain, encode = {_as_receiver(key): message for key, message in outbox.items()}, new_encoder()
    for receiver, message in plain.items():
        try:
            encode({receiver: message})
        except (TypeError, ValueError) as error:
            raise Misuse(f"cannot send its message to {receiver:,}: {error}.") from None
    return plain


def check_receivers(encoded: bytes, processors: int | None, noun: str) -> None:
    """Raise `Misuse` if an outbox has a key that is no number, or not one of so many `processors`."""
    for receiver in [_as_receiver(key) for key in decode_all(encoded, 1)[0]]:
        if processors is not None and not 0 <= receiver < processors:
            raise Misuse(f"wrote to {noun} {receiver:,}; there are 0 to {processors - 1:,}.")


def _as_receiver(key: Any) -> int:
    try:
        if NO_NUMBER < (receiver := operator.index(key)) < -NO_NUMBER:
            return receiver
    except TypeError:
        pass
    raise Misuse(f"wrote to {reprlib.repr(key)}, which is no processor's number.")


class Inboxes:
    """Makes an inbox only when it is asked for. Most are then gone before the next, which is much faster."""

    def __init__(self, first: int) -> None:
        self._first = first
        self._decoder = msgpack.Unpacker(use_list=False, strict_map_key=False, max_buffer_size=sys.maxsize)

    def of(self, mail: Mail, others: list[int]) -> tuple[list[int], Iterator[dict[int, Any]]]:
        """In rising order, the places of those who have mail and of the `others`, and an inbox for each."""
        ids = np.concatenate((mail.to, np.array(others, np.int32) + self._first))
        ids.sort()
        is_new = np.ones(len(ids), bool)
        is_new[1:] = ids[1:] != ids[:-1]
        ids = ids[is_new]
        self._decoder.feed(join(mail, ids))
        return (ids - self._first).tolist(), self._decoder
