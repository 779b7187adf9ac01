"""A program is a generator. This is what it may yield to the engine, and how programs are put together."""

from collections.abc import Callable, Generator
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from mpcsim.arrays import Columns
from mpcsim.engine.mail import Mail
from mpcsim.engine.tally import Stretch

T = TypeVar("T")

Program: TypeAlias = Generator[Any, Any, T]
"""`inbox = yield outbox` is one round, and subroutines compose with `yield from`."""


class OffTheBooks(NamedTuple):
    """Mail that is neither metered nor a round. It serves what the model grants: wiring, and black boxes."""

    mail: Mail


class Poll(NamedTuple):
    """Evaluates to every shard's value. It is the simulator's own means, and no round."""

    value: Any


class Sleep(NamedTuple):
    """A promise: unless mail comes, this shard's processors send nothing for `times` such stretches.

    As many stretches as all shards have promised then pass in constant time, and count in full. The request
    evaluates to that number. It only saves the simulator's time: a program must send the same mail in the
    same rounds if the answer is always 0.
    """

    stretch: Stretch | int
    """A number stands for so many rounds of the current step."""
    times: int


class Save(NamedTuple):
    """Hands a shard's state to the driver, with the counts so far. It is no round."""

    state: Any


class Handover(Generic[T]):
    """Passes a value on, and does not keep it.

    A variable that outlives a round is memory: a suspended generator keeps all its variables alive. So rows
    that are sent must not stay behind in a variable, where they would take room that no meter has counted.
    """

    __slots__ = ("_value",)

    def __init__(self, value: T) -> None:
        self._value = value

    def peek(self) -> T:
        return self._value

    def take(self) -> T:
        value = self._value
        del self._value
        return value


def taken(rows: Columns) -> Columns:
    """The columns of `rows`, which is left empty, so that the caller's variable holds no memory any more."""
    columns = dict(rows)
    rows.clear()
    return columns


def one_round(outbox: Mail, read: Callable[[Mail], T]) -> Program[T]:
    """Send `outbox`, and return `read(inbox)`.

    A plain function that returns this program has ended before the round begins, so none of its variables
    outlives the round (see `Handover`).
    """
    return _one_round(Handover(outbox), read)


def _one_round(outbox: Handover[Mail], read: Callable[[Mail], T]) -> Program[T]:
    return read((yield outbox.take()))


def at_once(value: T) -> Program[T]:
    """A program of no rounds."""
    return value
    yield


def finish(program: Program[T]) -> T:
    """Run a program that takes no rounds."""
    try:
        next(program)
    except StopIteration as stop:
        result: T = stop.value
        return result
    raise AssertionError("a sequential program asked for a round")
