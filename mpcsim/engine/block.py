"""A shard's block of processors: it runs a program, round by round, past its model's meter."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from mpcsim.arrays import Array, Columns
from mpcsim.engine.backend import Life, Post, Progress, ignore_progress
from mpcsim.engine.book import Book, Figures
from mpcsim.engine.mail import Mail, as_columns
from mpcsim.engine.table import Pool, Table
from mpcsim.errors import LimitError, ProgramError
from mpcsim.rows import extremes

T = TypeVar("T")

Program: TypeAlias = Generator[Any, Any, T]
"""`inbox = yield outbox` is one round, and subroutines compose with `yield from`."""

_FAULTS_IN_ORDER = ("program", "neighbor", "rounds", "width", "kept", "sent", "bandwidth", "received")
"""The order in which they can arise within a round."""


class Placement(NamedTuple):
    """Which processors a shard hosts. Each shard takes an equal run of them; the last ones may get none."""

    processors: int
    shards: int
    shard: int

    @property
    def share(self) -> int:
        return max(1, -(-self.processors // self.shards))

    @property
    def hosted(self) -> range:
        start = min(self.shard * self.share, self.processors)
        return range(start, min(start + self.share, self.processors))

    @property
    def busy(self) -> bool:
        return self.shard == 0 or len(self.hosted) > 0


class OffTheBooks(NamedTuple):
    """Mail that is neither metered nor a round. It serves what the model grants: wiring, and black boxes."""

    mail: Mail


class Poll(NamedTuple):
    """Evaluates to every shard's value. It is the simulator's own means, and no round."""

    value: Any


class Save(NamedTuple):
    """Hands a shard's state to the driver, with the counts so far. It is no round."""

    state: Any


class Block(ABC):
    """The processors `first` … `stop` − 1 out of `count`, as their program sees them."""

    def __init__(self, placement: Placement, trace: bool = False, max_rounds: int | None = None) -> None:
        self.count = placement.processors
        self.first, self.stop = placement.hosted.start, placement.hosted.stop
        self.round = 0
        """The number of rounds that are over."""
        self.book = Book(trace)
        self.progress: Progress = ignore_progress
        self._placement = placement
        self._max_rounds = max_rounds
        self._step = "program"
        self._inbox: Mail | None = None

    @property
    def ids(self) -> Array:
        """The numbers of the processors in this block."""
        return np.arange(self.first, self.stop, dtype=np.int32)

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Book the rounds of a `with` block under this name."""
        outer, self._step = self._step, name
        yield  # After an exception the name stays, for the error's message.
        self._step = outer

    def keep(self, owner: Any, /, **columns: Any) -> Table:
        """A table whose row i lies on processor `owner[i]`."""
        owner = self._hosted(owner, "keep a row on").copy()
        return Table(self.charge, owner, as_columns(columns, len(owner)))

    def pool(self, **kinds: Any) -> Pool:
        """An empty table with columns of these numpy types, whose rows come and go."""
        return Pool(self.charge, kinds)

    def charge(self, processors: Array, sizes: Array | int, /) -> None:  # noqa: B027
        """Book memory, in a model that limits it."""

    def resume(self, book: Book) -> None:
        """Forget the rounds that rebuilt a saved state, and go on from the counts that were saved with it."""
        self.round = sum(figures.get("rounds", 0) for figures in book.steps.values())
        self.book = deepcopy(book) if self._placement.shard == 0 else book.blank()

    def breach(
        self, kind: str, what: str, processor: int, amount: int, limit: int, advice: str
    ) -> LimitError:
        """The error for a limit broken in the coming round. `what` has a gap, {when}, for round and step."""
        when = f'in round {self.round + 1:,} (step "{self._step}")'
        message = what.replace("{when}", when)
        return LimitError(message, kind, self.round + 1, self._step, processor, amount, limit, advice)

    def live(self, start: Callable[[], Program[T]]) -> Life[T | None]:
        """Run a program in step with the other shards. The earliest fault of any shard ends all of them."""
        own: Exception | None = None
        try:
            try:
                return (yield from self._drive(start()) if self._placement.busy else self._idle())
            except (LimitError, ProgramError) as error:
                own = error
                yield from self._barrier({}, "fault", self._as_fault(error))
        except _Ended as ended:
            earliest = ended.error
        raise own if own and str(own) == str(earliest) else earliest

    def _drive(self, program: Program[T]) -> Life[T]:
        # Requests and replies are handed over in lists, so that no frame here keeps their rows alive.
        reply = [None]
        while True:
            try:
                request = [program.send(reply.pop())]
            except StopIteration as stop:
                result: T = stop.value
                break
            reply.append((yield from self._serve(request)))
        self._meter_end()
        yield from self._barrier({}, "done")
        return result

    def _idle(self) -> Life[None]:
        while (yield from self._barrier({}, None))[0] != "done":
            pass

    def _serve(self, requests: list[Any]) -> Life[Any]:
        if isinstance(requests[0], Mail):
            return (yield from self._run_round(requests))
        if isinstance(requests[0], OffTheBooks):
            return (yield from self._carry([requests.pop().mail], "transfer"))
        if isinstance(requests[0], Save):
            return (yield from self._barrier({}, "save", report=deepcopy((requests.pop().state, self.book))))
        if isinstance(requests[0], Poll):
            return (yield from self._barrier({}, "poll", requests[0].value))[2]
        raise ProgramError(f"A block program must yield `block.send(…)`, not {type(requests[0]).__name__}.")

    def _run_round(self, outbox: list[Mail]) -> Life[Mail]:
        if self._inbox is not None:
            self._inbox.empty()
        if self.round == self._max_rounds:
            what = f"The program is still running {{when}}; its limit is {self.round:,} rounds."
            advice = "Raise --max-rounds if it does end."
            raise self.breach("rounds", what, 0, self.round + 1, self.round, advice)
        figures = self._meter_outbox(outbox[0])
        self._inbox = yield from self._carry(outbox, "round")
        self.book.add_round(self._step, figures | self._meter_inbox(self._inbox))
        self.round += 1
        return self._inbox

    def _carry(self, outbox: list[Mail], kind: str) -> Life[Mail]:
        _, shards, shard = self._placement
        parcels = outbox.pop().split(shard, self._placement.share, shards)
        return Mail.merge((yield from self._barrier(parcels, kind))[1])

    def _barrier(
        self, parcels: dict[int, Columns], kind: str | None, value: Any = None, report: Any = None
    ) -> Life[tuple[str, list[Columns], list[Any]]]:
        """What the shards are doing, the parcels for this one, and the busy shards' values."""
        delivery = yield Post(parcels, kind and (kind, self._step, value), report)
        if len(delivery.notices) == 1 and kind is not None and kind != "fault":
            return kind, delivery.parcels, [value]
        notices = [notice for notice in delivery.notices if notice]
        faults = [value for kind, _, value in notices if kind == "fault"]
        if faults:
            raise _Ended(min(faults, key=lambda fault: tuple(fault[:3])))
        if any(notice[0] != notices[0][0] or notice[1] != notices[0][1] for notice in notices):
            raise _Ended((self.round + 1, 0, 0, [_OUT_OF_STEP.format(self.round + 1)]))
        return notices[0][0], delivery.parcels, [value for _, _, value in notices]

    def _as_fault(self, error: LimitError | ProgramError) -> tuple[int, int, int, list[Any]]:
        """When and where an error arose, which orders it among others, and the arguments that rebuild it."""
        if isinstance(error, ProgramError):
            return self.round + 1, 0, self.first, [str(error)]
        details = [error.kind, error.round, error.step, error.processor, error.amount, error.limit]
        rank = _FAULTS_IN_ORDER.index(error.kind)
        return error.round, rank, error.processor, [error.args[0], *details, error.advice]

    def _hosted(self, processors: Any, action: str) -> Array:
        return as_places(processors, range(self.first, self.stop), f"This block cannot {action} processor")

    @abstractmethod
    def _meter_outbox(self, outbox: Mail) -> Figures:
        """Check a round's mail against the model's limits, and count it."""

    def _meter_inbox(self, inbox: Mail) -> Figures:
        return {}

    def _meter_end(self) -> None:  # noqa: B027
        """Check what is kept after the last round."""


_OUT_OF_STEP = (
    "The shards fell out of step in round {:,}. A block program must take the same steps and rounds on every "
    "shard, so its loops may depend only on what all processors know."
)


class _Ended(Exception):
    """Carries the fault that all shards have agreed on."""

    def __init__(self, fault: Any) -> None:
        *_, arguments = fault
        self.error = LimitError(*arguments) if len(arguments) > 1 else ProgramError(*arguments)


def as_places(values: Any, allowed: range, complaint: str) -> Array:
    """A column of 32-bit numbers, all within `allowed`."""
    array = np.asarray(values)
    if array.ndim != 1 or (len(array) and array.dtype.kind not in "iu"):
        raise ProgramError(f"Expected a column of integers, not {array.dtype} of shape {array.shape}.")
    if len(array):
        bounds = extremes(array) if array.dtype == np.int32 else (int(array.min()), int(array.max()))
        for value in bounds:
            if value not in allowed:
                raise ProgramError(
                    f"{complaint} {value:,}: it has {allowed.start:,} to {allowed.stop - 1:,}."
                )
    return np.ascontiguousarray(array, np.int32)
