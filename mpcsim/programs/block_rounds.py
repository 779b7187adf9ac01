"""Stands between a block program and the engine, to silence crashed processors and to record."""

from types import GeneratorType
from typing import Any

import numpy as np

from mpcsim.engine.block import Block
from mpcsim.engine.mail import Mail
from mpcsim.engine.program import Program, Sleep
from mpcsim.programs.conditions import Surroundings
from mpcsim.programs.recording.log import RETURNED, RUNNING
from mpcsim.programs.recording.states import note_block_states
from mpcsim.programs.recording.variables import lines_of


class BlockRounds:
    def __init__(
        self, block: Block, surroundings: Surroundings, life: "GeneratorType[Any, Any, Any]"
    ) -> None:
        self._block = block
        self._surroundings = surroundings
        self._life = life
        self._frame = None if surroundings.recorder is None else life.gi_frame

    def run(self) -> Program[Any]:
        recorder, reply = self._surroundings.recorder, None
        while True:
            try:
                request = self._life.send(reply)
            except StopIteration as stop:
                self._note_states(RETURNED)
                self._frame = None  # Its tables must not count as memory any longer.
                return stop.value
            except (Exception, SystemExit) as error:
                self._note_states(RUNNING, error)
                raise
            takes_rounds = isinstance(request, Mail | Sleep)
            if takes_rounds:
                self._crash_until(self._block.round + 1)
                self._note_states(RUNNING)
            if isinstance(request, Mail):
                request = self._sent(request)
            reply = yield request
            self._crash_until(self._block.round)  # Many rounds may have passed in sleep.
            if takes_rounds and recorder is not None:
                yield from self._surroundings.end_round()

    def _crash_until(self, last_round: int) -> None:
        crashing = self._surroundings.crashing
        for round in [round for round in crashing if round <= last_round]:
            self._surroundings.crashed.update(crashing.pop(round))

    def _sent(self, outbox: Mail) -> Mail:
        """The part of the outbox whose senders have not crashed."""
        faults, recorder = self._surroundings.faults, self._surroundings.recorder
        if not _is_addressed(outbox):
            return outbox  # The meter will say what is wrong with it.
        outbox.source = np.asarray(outbox.source)
        outbox.to = (
            np.full(len(outbox.source), outbox.to) if np.ndim(outbox.to) == 0 else np.asarray(outbox.to)
        )
        if faults is not None:
            silent = faults.have_crashed(self._block.round + 1, outbox.source)
            outbox = outbox.select((~silent).nonzero()[0]) if silent.any() else outbox
        if recorder is not None:
            recorder.note_outbox(outbox)
        return outbox

    def _note_states(self, status: str, error: BaseException | None = None) -> None:
        if (recorder := self._surroundings.recorder) is not None:
            lines = lines_of(self._frame, self._life, error)
            note_block_states(recorder, self._block, status, lines, self._surroundings.crashed)


def _is_addressed(outbox: Mail) -> bool:
    """Whether each row has a whole number as its sender, and one as its receiver."""
    source, to = np.asarray(outbox.source), np.asarray(outbox.to)
    are_whole = source.size == 0 or (source.dtype.kind in "iu" and to.dtype.kind in "iu")
    return are_whole and source.ndim == 1 and to.shape in (source.shape, ())
