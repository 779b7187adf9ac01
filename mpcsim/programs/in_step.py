"""For primitives that all processors run together, and in which each knows what mail is due when."""

from collections.abc import Collection, Generator
from typing import Any, TypeAlias, TypeVar

from mpcsim.errors import ProgramError
from mpcsim.programs.processor import Processor

T = TypeVar("T")

Subroutine: TypeAlias = Generator[Any, Any, T]
"""Part of a per-processor program. It is called with `yield from`."""


def idle_until(processor: Processor, round: int) -> Subroutine[None]:
    """No mail is due until so many rounds are over."""
    from_exactly((), (yield from processor.wait(until=round)))


def from_exactly(senders: Collection[int], inbox: dict[int, Any]) -> dict[int, Any]:
    """`inbox`, if it has the mail that is due and no other."""
    if len(inbox) != len(senders) or not all(sender in inbox for sender in senders):
        odd = min(inbox.keys() ^ set(senders))
        raise out_of_step(f"Mail from {odd:,} {'came unasked' if odd in inbox else 'did not come'}")
    return inbox


def out_of_step(what: str) -> ProgramError:
    return ProgramError(
        f"{what} within a primitive. All must call it in the same round, with the same options."
    )
