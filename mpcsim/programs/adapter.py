"""Runs one generator per processor as a block program, so that both kinds pass the same meter."""

import reprlib
from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, compress, islice
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from mpcsim.arrays import Array
from mpcsim.engine.block import Block
from mpcsim.engine.mail import Mail
from mpcsim.engine.program import Poll, Program
from mpcsim.engine.tally import AT_ONCE, Figures
from mpcsim.errors import LimitError, ProgramError
from mpcsim.programs.alarms import Alarms
from mpcsim.programs.arguments import Inputs
from mpcsim.programs.conditions import Surroundings
from mpcsim.programs.messages import decode_all, new_encoder
from mpcsim.programs.mistakes import (
    Misuse,
    as_generator,
    forgotten_yield_from,
    hint_for,
    is_primitive,
    line_of,
    not_an_outbox,
    program_error,
    some_of,
)
from mpcsim.programs.processor import Asleep, Processor
from mpcsim.programs.recording.states import ProcessorStates

P = TypeVar("P", bound=Processor)


class Ending(NamedTuple):
    """How the processors of one block ended."""

    outputs: list[Any]
    asleep: list[int]
    """The ids of those that still waited for mail."""
    without_output: list[int]
    """Those of them that had not set `output`."""
    line: str
    """The user's line at which the first of these sleeps."""
    crashed: list[int]


class Letters(NamedTuple):
    """One round's messages, in order of sender."""

    senders: Array
    receivers: Array
    messages: list[bytes]


class Adapter(ABC, Generic[P]):
    """The programs of one block. A processor is known here by its place: its id less the block's first.

    A processor runs in a round if it yielded an outbox in the round before, or if mail or its alarm wakes it.
    Nothing here touches the others, so a round costs time in proportion to those and their messages.
    """

    def __init__(
        self,
        block: Block,
        surroundings: Surroundings,
        program: Callable[[P], Any],
        processors: Sequence[P],
        inputs: Inputs,
    ) -> None:
        self.processors = processors
        self.generators: list[Any] = [None] * len(processors)
        """Each processor's generator, or None once it has returned."""
        self._block = block
        self._program = program
        self._outputs: list[Any] = [None] * len(processors)
        self._encode = new_encoder()
        self._alarms = Alarms()
        self._letters = Letters(np.empty(0, np.int32), np.empty(0, np.int64), [])
        self._still_running = ""
        self._surroundings = surroundings
        self._crashed: set[int] = set()
        recorder = surroundings.recorder
        self._states = None if recorder is None else ProcessorStates(recorder, processors, block.first)
        block.explain = self._explain
        if inputs is not None:
            for processor, value in zip(processors, _as_list(inputs), strict=True):
                processor.input = value

    def run(self) -> Program[Ending]:
        """There is another round as long as any processor yields an outbox, or has set an alarm."""
        block, recorder = self._block, self._surroundings.recorder
        inboxes: dict[int, Any] = dict.fromkeys(range(len(self.processors)))
        while True:
            awake = self._compute(inboxes)
            own_steps = {self.processors[place]._step for place in awake}.union(self._alarms.steps)
            steps = sorted(set(chain.from_iterable((yield Poll(list(own_steps))))))
            if not steps:
                return self._ending()
            if block.is_out_of_rounds:
                yield from self._note_who_runs(awake)
            if len(steps) > 1:
                self._book_shares(steps)
            if recorder is not None:
                recorder.note_outbox(Mail.of_bytes(*self._letters), self._letters.messages)
            with block.step(AT_ONCE.join(steps)):
                inbox = yield self._outbox(self._letters)
            if recorder is not None:
                yield from recorder.end_round(self._surroundings.lost)
            inboxes = self._open(inbox, awake)
            for place in self._alarms.ring(block.round, with_mail=inboxes):
                inboxes.setdefault(place, {})

    @abstractmethod
    def _outbox(self, letters: Letters) -> Mail:
        """The model's mail for these messages."""

    @abstractmethod
    def _weigh(self, senders: Array, sizes: Array) -> Figures:
        """The model's figures for sending messages of so many bytes."""

    def _check_receivers(self, receivers: Iterable[int]) -> None:
        """Raise `Misuse` if the model has no such receivers, unless its meter will say so."""

    def _compute(self, inboxes: dict[int, Any]) -> list[int]:
        """Let those run that have an inbox, and return the places that take part in the coming round."""
        running = sorted(inboxes)
        awake, failure = self._resume(running, inboxes)
        self._have_run(running)
        if ids := self._surroundings.crashing.get(self._block.round + 1):
            places = [id - self._block.first for id in ids]
            awake, running = self._crash(places, awake), running + places
        if self._states is not None:
            self._states.note(running, self.generators, awake, self._crashed)
        if failure is not None:
            raise failure
        return awake

    def _crash(self, places: list[int], awake: list[int]) -> list[int]:
        """Their outboxes are never sent. No mail reaches them any more, so they never run again."""
        self._crashed.update(place for place in places if self.generators[place] is not None)
        self._alarms.clear(places)
        senders, receivers, messages = self._letters
        sent = ~np.isin(senders - self._block.first, places)
        self._letters = Letters(senders[sent], receivers[sent], list(compress(messages, sent)))
        return [place for place in awake if place not in self._crashed]

    def _have_run(self, places: list[int]) -> None:
        """Book what these processors now hold, in a model that limits it."""

    def _explain(self, error: LimitError) -> None:
        """Add the user's line, or the processors that keep the run going."""
        if error.kind == "rounds":
            detail = self._still_running
        else:
            detail = line_of(self.generators[error.processor - self._block.first])
        error.advice = f"{detail}\n{error.advice}".strip()

    def _note_who_runs(self, awake: list[int]) -> Program[None]:
        places = sorted([*awake, *self._alarms.places])
        line = line_of(self.generators[places[0]]) if places else ""
        shards = yield Poll(([place + self._block.first for place in places], line))
        ids = [id for ids, _ in shards for id in ids]
        line = next(line for ids, line in shards if ids)
        noun = type(self.processors[0]).__name__.lower()
        self._still_running = f"Still running: {some_of(noun, ids)}. The first is at {line}"

    def _book_shares(self, steps: list[str]) -> None:
        """The meter weighs a round as a whole. This says which of its messages belong to which step."""
        senders, _, messages = self._letters
        sizes = np.fromiter(map(len, messages), np.int64, len(messages))
        places = (senders - self._block.first).tolist()
        step_of_message = np.array([self.processors[place]._step for place in places], object)
        for step in steps:
            own = step_of_message == step
            self._block.tally.add_share(AT_ONCE.join(steps), step, self._weigh(senders[own], sizes[own]))

    def _ending(self) -> Ending:
        unfinished = [place for place, generator in enumerate(self.generators) if generator is not None]
        for place in unfinished:
            self._outputs[place] = self.processors[place].output
        asleep = [place for place in unfinished if place not in self._crashed]
        silent = [place for place in asleep if "output" not in vars(self.processors[place])]
        return Ending(
            self._outputs,
            asleep=[place + self._block.first for place in asleep],
            without_output=[place + self._block.first for place in silent],
            line=line_of(self.generators[silent[0]]) if silent else "",
            crashed=[place + self._block.first for place in sorted(self._crashed)],
        )

    def _resume(self, running: list[int], inboxes: dict[int, Any]) -> tuple[list[int], ProgramError | None]:
        """Collect the round's letters. Return the places that yielded an outbox, and the first one's error.

        In a recorded run the others go on after an error, as they would on another shard.
        """
        failures = []
        awake, counts, receivers = [], [], array("q")
        messages: list[bytes] = []
        generators = self.generators
        for place in running:
            inbox = inboxes.pop(place)
            try:
                if inbox is None:
                    generators[place] = as_generator(self._program(self.processors[place]))
                    if self._states is not None:
                        self._states.started(place, generators[place].gi_frame)
                elif generators[place] is None:
                    continue
                outbox = generators[place].send(inbox)
                if type(outbox) is not Asleep:
                    counts.append(0 if outbox is None else self._post(outbox, receivers, messages))
                    awake.append(place)
                elif outbox.until is not None:
                    self._alarms.set(place, outbox.until, self.processors[place]._step)
            except StopIteration as stop:
                self._outputs[place] = self.processors[place].output if stop.value is None else stop.value
                generators[place] = None
                if is_primitive(stop.value):
                    failures.append(self._failure(place, stop))
            except (Exception, SystemExit) as error:
                failures.append(self._failure(place, error))
        if failures:
            return awake, failures[0]
        senders = np.repeat(np.array(awake, np.int32) + self._block.first, counts)
        self._letters = Letters(senders, np.array(receivers, np.int64), messages)
        return awake, None

    def _failure(self, place: int, error: BaseException) -> ProgramError:
        """The error that ends the run. Without a recording, it is raised at once."""
        who, round = repr(self.processors[place]), self._block.round + 1
        if isinstance(error, StopIteration):
            failure = forgotten_yield_from(who, error.value)
            failure.__suppress_context__ = True
        else:
            failure = program_error(who, round, error, self.generators[place], hint_for(error))
            failure.__cause__ = error
        if self._states is None:
            raise failure
        self._states.failed(place, error)
        return failure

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
        inboxes: dict[int, Any] = {}
        if len(inbox):
            assert inbox.payload is not None
            letters = zip(inbox.source.tolist(), decode_all(inbox.payload, len(inbox)), strict=True)
            places = inbox.to - self._block.first  # They are in rising order.
            starts = [0, *((places[1:] != places[:-1]).nonzero()[0] + 1).tolist()]
            ends = [*starts[1:], len(inbox)]
            for place, start, end in zip(places[starts].tolist(), starts, ends, strict=True):
                inboxes[place] = dict(islice(letters, end - start))
        for place in awake:
            if place not in inboxes:
                inboxes[place] = {}
        return inboxes


def _as_list(inputs: list[Any] | Array) -> list[Any]:
    return list(inputs.tolist()) if isinstance(inputs, np.ndarray) else inputs
