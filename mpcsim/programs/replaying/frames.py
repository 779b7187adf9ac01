"""Turns a recording into frames, one per round, as `web/mail.js` reads them."""

import os
from collections import defaultdict
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from mpcsim.programs.recording.log import CRASHED, RETURNED
from mpcsim.programs.recording.recording import Letter, Recording, State
from mpcsim.programs.replaying.scales import Scale
from mpcsim.programs.replaying.texts import text_of
from mpcsim.replay.page import legible
from mpcsim.replay.reel import Reel

OUTPUT = "(output)"
"""Stands among the variables, and is no name that a variable can have."""


class _Parcel(NamedTuple):
    """All that one processor sent to another in a round. A block program may send many rows."""

    to: int
    said: str
    size: int
    rows: int
    lost: int


class Frames:
    """The column of a variable is its name after "=", so that it clashes with no other."""

    def __init__(self, recording: Recording, last_round: int, outputs: Any, noun: str) -> None:
        """`outputs` are the run's, if it has one per processor."""
        self.reel = Reel()
        self.scales: defaultdict[str, Scale] = defaultdict(Scale)
        self.lost: dict[int, int] = {}
        """The recorded messages that were lost, by round."""
        self._recording, self._outputs, self._noun = recording, outputs, noun
        self._crashing: dict[int, int] = {}
        self._held_inboxes: dict[str, dict[int, str]] = {}
        """By variable and id, the texts for which the last frame has True."""
        recorded = set(recording.rounds)
        for round in range(last_round + 1):
            if round in recorded:
                self._add_states(round, inboxes=self._add_mail(round))
                self._add_loads(round)
            self.reel.end_frame(isRecorded=round in recorded)

    @property
    def first_color(self) -> str:
        """The output if it shows the run's progress. Otherwise a variable that does, if possible plain."""
        telling = [name for name, scale in self.scales.items() if scale.is_telling and name[:1] != "_"]
        return min(telling, key=lambda name: (name != OUTPUT, not self.scales[name].is_plain), default=OUTPUT)

    def _add_mail(self, round: int) -> dict[int, str]:
        """Each sender has a list of receivers, and lists of what each got. Equal entries are given once.

        Return the text of each inbox, as the page can put it together from these.
        """
        arrivals: defaultdict[int, list[str]] = defaultdict(list)
        letters = self._recording.letters(round)
        self.lost[round] = sum(letter.lost for letter in letters)
        columns: dict[str, dict[int, Any]] = {name: {} for name in _Parcel._fields}
        for sender, own in groupby(letters, attrgetter("sender")):
            parcels = [_parcel(list(rows)) for _, rows in groupby(own, attrgetter("receiver", "lost"))]
            for parcel in parcels:
                if not parcel.lost:
                    arrivals[parcel.to].append(f"{sender}: {parcel.said}")
            for name, values in zip(columns, zip(*parcels, strict=True), strict=True):
                is_uniform = name != "to" and len(set(values)) == 1
                columns[name][sender] = values[0] if is_uniform else values
        for name, cells in columns.items():
            self.reel.replace(name, cells)
        return {id: "{" + ", ".join(entries) + "}" for id, entries in arrivals.items()}

    def _add_states(self, round: int, inboxes: dict[int, str]) -> None:
        states = self._recording.changes(round)
        self._add_statuses(round, states)
        self.reel.update("line", {id: _without_folder(state.line) for id, state in states.items()})
        texts: defaultdict[str, dict[int, str]] = defaultdict(dict)
        for id, state in states.items():
            for name, value in (state.variables | self._output(id, state)).items():
                texts[name][id] = _text_of_variable(value, inboxes.get(id))
        for name in [*self.scales, *(name for name in texts if name not in self.scales)]:
            self._add_variable(name, dict.fromkeys(states) | texts[name], inboxes)

    def _add_variable(self, name: str, texts: dict[int, str | None], inboxes: dict[int, str]) -> None:
        """A variable that holds the round's inbox would store each message again, so its cell is True."""
        texts = self._held_inboxes.get(name, {}) | texts
        held = {id: text for id, text in texts.items() if text is not None and text == inboxes.get(id)}
        self._held_inboxes[name] = held
        changed = self.reel.update(f"={name}", texts | dict.fromkeys(held, True))
        new_texts = [text for id in changed if (text := texts[id]) is not None]
        self.scales[name].learn(new_texts, len(self._recording.processors))

    def _add_statuses(self, round: int, states: dict[int, State]) -> None:
        """The recording calls a processor crashed after the last round in which it takes part."""
        self.reel.update("status", {id: state.status for id, state in states.items()})
        self._crashing |= {id: self._recording.crashes[id] for id, s in states.items() if s.status == CRASHED}
        statuses = {id: CRASHED if at <= round else "about to crash" for id, at in self._crashing.items()}
        self.reel.update("status", statuses)

    def _output(self, id: int, state: State) -> dict[str, Any]:
        if state.status == RETURNED and self._outputs is not None:
            return {OUTPUT: self._outputs[id]}
        name = f"{self._noun}.output"
        return {OUTPUT: state.variables[name]} if name in state.variables else {}

    def _add_loads(self, round: int) -> None:
        if self._recording.unit == "words":
            loads = self._recording.loads(round)
            for name in ("kept", "sent", "received"):
                self.reel.update(f"words {name}", {id: getattr(load, name) for id, load in loads.items()})


def _parcel(rows: list[Letter]) -> _Parcel:
    first = rows[0]
    text = text_of(first.message if len(rows) == 1 else [row.message for row in rows])
    return _Parcel(first.receiver, text, sum(row.size for row in rows), len(rows), int(first.lost))


def _text_of_variable(value: Any, inbox: str | None) -> str:
    """An inbox is not cut short, since it takes no room."""
    is_inbox = inbox is not None and type(value) is dict and text_of(value, len(inbox)) == inbox
    return str(inbox) if is_inbox else text_of(value)


def _without_folder(line: str) -> str:
    """The side panel has no room for a whole path."""
    file, separator, rest = line.partition(", line ")
    return legible(os.path.basename(file) + separator + rest)
