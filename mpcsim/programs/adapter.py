"""Runs one generator a processor as a block program, so that both kinds pass the same meter."""

import reprlib
from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, Generic, TypeVar

import numpy as np

from mpcsim.arrays import Array
from mpcsim.engine.block import Block
from mpcsim.engine.mail import Mail
from mpcsim.engine.program import Poll, Program
from mpcsim.programs.faults import Misuse, as_generator, hint_for, not_an_outbox, program_error
from mpcsim.programs.messages import decode_all, new_encoder
from mpcsim.programs.processor import ASLEEP, Processor

P = TypeVar("P", bound=Processor)


class Adapter(ABC, Generic[P]):
    """The programs of one block. A processor is known here by its place: its id less the block's first.

    A processor runs in a round if it yielded an outbox in the round before, or if it sleeps and has mail.
    Nothing here touches the others, so a round costs time in proportion to those and their messages.
    """

    def __init__(self, block: Block, program: Callable[[P], Any], processors: Sequence[P]) -> None:
        self.processors = processors
        self.generators: list[Any] = [None] * len(processors)
        """Each processor's generator, or None once it has returned."""
        self._block = block
        self._program = program
        self._outputs: list[Any] = [None] * len(processors)
        self._encode = new_encoder()

    def run(self) -> Program[list[Any]]:
        """Return what each processor returned. There is another round as long as any yields an outbox."""
        inboxes: dict[int, Any] = dict.fromkeys(range(len(self.processors)))
        while True:
            running = sorted(inboxes)
            awake, counts, receivers, messages = self._resume(running, inboxes)
            self._have_run(running)
            if not any((yield Poll(bool(awake)))):
                return self._outputs
            senders = np.repeat(np.array(awake, np.int32) + self._block.first, counts)
            inbox = yield self._outbox(senders, np.array(receivers, np.int64), messages)
            inboxes = self._open(inbox, awake)

    @abstractmethod
    def _outbox(self, senders: Array, receivers: Array, messages: list[bytes]) -> Mail:
        """The model's mail for these messages."""

    def _check_receivers(self, receivers: Iterable[int]) -> None:
        """Raise `Misuse` if the model has no such receivers, unless its meter will say so."""

    def _have_run(self, places: list[int]) -> None:
        """Book what these processors now hold, in a model that limits it."""

    def _resume(
        self, running: list[int], inboxes: dict[int, Any]
    ) -> tuple[list[int], list[int], "array[int]", list[bytes]]:
        """Return the places that yielded an outbox, the outboxes' sizes, and all receivers and messages."""
        awake, counts, receivers = [], [], array("q")
        messages: list[bytes] = []
        generators = self.generators
        for place in running:
            inbox = inboxes.pop(place)
            try:
                if inbox is None:
                    generators[place] = as_generator(self._program(self.processors[place]))
                elif generators[place] is None:
                    continue
                outbox = generators[place].send(inbox)
                if outbox is not ASLEEP:
                    counts.append(0 if outbox is None else self._post(outbox, receivers, messages))
                    awake.append(place)
            except StopIteration as stop:
                self._outputs[place], generators[place] = stop.value, None
            except (Exception, SystemExit) as error:
                who, round = repr(self.processors[place]), self._block.round + 1
                raise program_error(who, round, error, generators[place], hint_for(error)) from error
        return awake, counts, receivers, messages

    def _post(self, outbox: Any, receivers: "array[int]", messages: list[bytes]) -> int:
        if type(outbox) is not dict and not isinstance(outbox, Mapping):
            raise not_an_outbox(outbox)
        start = len(receivers)
        try:
            receivers.extend(outbox)
        except (TypeError, OverflowError):
            key = list(outbox)[len(receivers) - start]
            raise Misuse(f"wrote to {reprlib.repr(key)}, which is no processor's number.") from None
        self._check_receivers(outbox)
        try:
            messages += map(self._encode, outbox.values())
        except (TypeError, ValueError) as error:
            raise Misuse(f"cannot send its message to {receivers[len(messages)]:,}: {error}.") from None
        return len(outbox)

    def _open(self, inbox: Mail, awake: list[int]) -> dict[int, Any]:
        """The inboxes of those who have mail, and an empty one for each other processor that is awake."""
        inboxes: dict[int, Any] = {place: {} for place in awake}
        if len(inbox):
            assert inbox.payload is not None
            letters = zip(inbox.source.tolist(), decode_all(inbox.payload, len(inbox)), strict=True)
            places, counts = np.unique(inbox.to - self._block.first, return_counts=True)
            for place, count in zip(places.tolist(), counts.tolist(), strict=True):
                inboxes[place] = dict(islice(letters, count))
        return inboxes
