"""What a scene shows in each frame, packed so that the page can open any frame without reading the rest."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from mpcsim.replay.page import packed

CHUNK = 32
"""Frames that are packed together. `web/reel.js` has the same number."""
MOST_BYTES = 4_400_000
"""With the time line, the graph and the script, that keeps a page under 5 MB."""


class Reel:
    """A frame is a table with a row for each id, and a few facts that belong to no row.

    The first frame of a chunk holds the whole table. The others hold the cells that changed.
    """

    def __init__(self) -> None:
        self._table: defaultdict[str, dict[int, Any]] = defaultdict(dict)
        self._changes: defaultdict[str, dict[int, Any]] = defaultdict(dict)
        self._frames: list[dict[str, Any]] = []
        self._chunks: list[str] = []

    def update(self, column: str, cells: Mapping[int, Any]) -> dict[int, Any]:
        """Set these cells from the coming frame on, and return those that changed. None empties a cell."""
        known = self._table[column]
        if changed := {id: value for id, value in cells.items() if known.get(id) != value}:
            known.update(changed)
            self._changes[column].update(changed)
        return changed

    def replace(self, column: str, cells: Mapping[int, Any]) -> None:
        """Like `update`, and empty all other cells of the column."""
        self.update(column, dict.fromkeys(self._table[column]) | dict(cells))

    def end_frame(self, **facts: Any) -> None:
        columns = self._changes if self._frames else self._table
        cells = {name: [list(column), list(column.values())] for name, column in columns.items() if column}
        self._frames.append({"cells": cells, "facts": facts})
        self._changes.clear()
        if len(self._frames) == CHUNK:
            self._pack()

    def chunks(self) -> list[str | None]:
        """The last chunk, where a failure is, and as many as fit from the start. Any other is None."""
        if self._frames:
            self._pack()
        room = MOST_BYTES
        kept: list[str | None] = []
        for chunk in [self._chunks[-1], *self._chunks[:-1]]:
            room -= len(chunk)
            kept.append(chunk if room >= 0 else None)
        return [*kept[1:], kept[0]]

    def _pack(self) -> None:
        self._chunks.append(packed(self._frames))
        self._frames = []


def notes_on_size(chunks: list[str | None], times: Sequence[int], unit: str) -> list[str]:
    """Say which frames `Reel.chunks` had no room for. Frame i is at `times[i]`."""
    missing = [time for frame, time in enumerate(times) if chunks[frame // CHUNK] is None]
    if not missing:
        return []
    span = f"{unit} {missing[0]:,} to {missing[-1]:,}"
    return [f"To stay under 5 MB, the replay shows the time line alone for {span}."]
