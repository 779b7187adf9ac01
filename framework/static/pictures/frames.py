"""Watches the forest of a run on a small graph."""

from typing import NamedTuple

from framework.boosting.forest import UNVISITED, Forest
from framework.boosting.search import Search
from framework.models.sequential.model import SequentialModel
from framework.models.setting import Setting
from mpcsim.arrays import Array
from mpcsim.engine.program import Program, finish


class Frame(NamedTuple):
    title: str
    forest: Forest


class _Watched(SequentialModel):
    def __init__(self, setting: Setting, edges: Array, initial: Array) -> None:
        super().__init__(setting, edges, initial)
        self.frames: list[Frame] = []
        self._phase = self._bundle = 0

    def plant_structures(self) -> Program[None]:
        yield from super().plant_structures()
        self._phase, self._bundle = self._phase + 1, 0
        self.keep_frame(f"Phase {self._phase} begins")

    def backtrack_stuck(self) -> Program[None]:
        """The last step of a pass-bundle."""
        yield from super().backtrack_stuck()
        self._bundle += 1
        self.keep_frame(f"Phase {self._phase}, after pass-bundle {self._bundle}")

    def keep_frame(self, title: str) -> None:
        self.frames.append(Frame(title, Forest(*(column.copy() for column in self.forest))))


def watch(setting: Setting, edges: Array, initial: Array) -> list[Frame]:
    """The forest at each phase's start and after each pass-bundle, and last the matching alone."""
    model = _Watched(setting, edges, initial)
    finish(Search(model, setting.schedule, setting.stop, cutoff=setting.cutoff).run())
    model.forest.kind.fill(UNVISITED)
    model.keep_frame("The result")
    return model.frames
