"""Finds each processor's state in a per-processor program, and in a block program."""

from collections.abc import Iterable, Sequence
from types import FrameType
from typing import Any

import numpy as np

from mpcsim.columns.operations import take
from mpcsim.engine.block import Block
from mpcsim.engine.table import Table
from mpcsim.programs.processor import Processor
from mpcsim.programs.recording.log import ASLEEP, CRASHED, FAILED, RETURNED, RUNNING
from mpcsim.programs.recording.recorder import Recorder
from mpcsim.programs.recording.variables import Lines, lines_of, release_variables, variables_of
from mpcsim.programs.user_code import describe_place


class ProcessorStates:
    """Reads only the processors that have run since it last did. A processor is known by its place."""

    def __init__(self, recorder: Recorder, processors: Sequence[Processor], first: int) -> None:
        self._recorder = recorder
        self._processors = processors
        self._places = {id - first for id in recorder.ids}
        self._frames: dict[int, FrameType] = {}
        self._lines: dict[object, str] = {}
        """The descriptions that were made, since each takes long."""
        self._unread: set[int] = set()

    def started(self, place: int, frame: FrameType) -> None:
        if place in self._places:
            self._frames[place] = frame

    def note(
        self,
        changed: Iterable[int],
        generators: list[Any],
        awake: list[int],
        crashed: set[int],
        errors: dict[int, BaseException],
    ) -> None:
        """`crashed` holds ids, and the others hold places."""
        self._unread |= self._places.intersection(changed)
        if not self._recorder.begin_states():
            return
        sending = set(awake)
        for place in sorted(self._unread):
            if place in errors:
                status = FAILED
            elif self._processors[place].id in crashed:
                status = CRASHED
            elif generators[place] is None:
                status = RETURNED
            else:
                status = RUNNING if place in sending else ASLEEP
            lines = lines_of(self._frames.get(place), generators[place], errors.get(place))
            self._note(self._processors[place], status, lines)
            if generators[place] is None:
                self._frames.pop(place, None)
                self._places.remove(place)
        self._unread.clear()

    def _note(self, processor: Processor, status: str, lines: Lines) -> None:
        noun = type(processor).__name__.lower()
        variables = {name: value for name, value in variables_of(lines).items() if value is not processor}
        variables |= {f"{noun}.{name}": value for name, value in vars(processor).items()}
        key = tuple((frame.f_code, number) for frame, number in lines)
        if key not in self._lines:
            self._lines[key] = describe_place(lines)
        self._recorder.note_state(processor.id, status, processor._step, self._lines[key], variables)


def note_block_states(recorder: Recorder, block: Block, status: str, lines: Lines, crashed: set[int]) -> None:
    """A processor has its rows of each table, and its entry of each array that has one per processor."""
    if not recorder.begin_states():
        return
    variables, line = variables_of(lines), describe_place(lines)
    release_variables(lines)  # A table counts as memory for as long as it lives.
    tables = {name: value for name, value in variables.items() if isinstance(value, Table)}
    arrays = {
        name: value for name, value in variables.items() if isinstance(value, np.ndarray) and value.ndim
    }
    others = recorder.log.not_per_processor
    others.update(name for name, array in arrays.items() if len(array) != block.stop - block.first)
    entries = {name: array.tolist() for name, array in arrays.items() if name not in others}
    for id in recorder.ids:
        own = {name: values[id - block.first] for name, values in entries.items()}
        own |= {name: _rows_on(id, table) for name, table in tables.items()}
        recorder.note_state(id, CRASHED if id in crashed else status, block._step, line, own)


def _rows_on(id: int, table: Table) -> dict[str, list[Any]]:
    return {name: column.tolist() for name, column in take(table.columns, table.owner == id).items()}
