"""Loops of a fixed length, which the nodes follow by counting rounds."""

from collections import Counter

from framework.boosting.budget import Budget
from mpcsim.engine.block import Block
from mpcsim.engine.program import Program, Sleep
from mpcsim.engine.tally import Stretch

NEVER = 2**62
"""The slot in which an idle shard next has work."""


class Timetable:
    """Where the nodes stand in their budget."""

    def __init__(self, block: Block, budget: Budget, initial_calls: int) -> None:
        self.block = block
        self.calls = 0
        """The oracle calls so far, whether or not their H had an edge."""
        self.used: Counter[str] = Counter()
        """For the observer: how much of each length of the budget this shard has needed in this phase."""
        self.initial = Loop(self, initial_calls)
        self.bundles = Loop(self, budget.bundles)
        self.overtakes = Loop(self, budget.stages * budget.calls)
        self.waves = Loop(self, budget.waves)
        self.augments = Loop(self, budget.calls)
        # An oracle begins its first iteration without asking, so these loops have only the later ones.
        self.iterations_on_vertices = Loop(self, budget.iterations - 1)
        self.iterations_on_trees = Loop(self, budget.iterations - 1)

    def note_use(self, name: str, length: int) -> None:
        self.used[name] = max(self.used[name], length)


class Loop:
    """A loop whose body takes the same rounds each time, whatever is sent in them. One run of it is a *slot*.

    The first slot is always run, and its rounds are measured. Later ones in which no node has anything to
    send are slept through, which takes the same rounds and less of the simulator's time.
    """

    def __init__(self, timetable: Timetable, length: int) -> None:
        self._timetable = timetable
        self._length = length
        self._slot: tuple[Stretch, int] | None = None
        """The rounds and the oracle calls of one slot."""
        self.restart()

    def restart(self) -> None:
        self.begun = 0
        """The slots that have begun."""
        self.last_useful = 0
        """How many had begun when this shard last had something to change."""
        self._start: tuple[dict[str, int], int] | None = None

    def next_slot(self, first_with_work: int) -> Program[bool]:
        """End the current slot. Begin another, or say that the loop is over.

        No node of this shard sends anything before the slot `first_with_work`, unless mail comes.
        """
        timetable = self._timetable
        self._end_slot()
        if self._slot is not None and self.begun < self._length:
            stretch, calls = self._slot
            slept = yield Sleep(stretch, max(0, min(first_with_work, self._length) - self.begun))
            self.begun += slept
            timetable.calls += slept * calls
        if self.begun == self._length:
            return False
        self.begun += 1
        self._start = timetable.block.tally.rounds_by_step(), timetable.calls
        return True

    def next_slot_if(self, has_work: bool) -> Program[bool]:
        """`next_slot`, for a shard that has work now or never."""
        return self.next_slot(0 if has_work else NEVER)

    def _end_slot(self) -> None:
        if self._start is None:
            return
        rounds, calls = self._start
        slot = self._timetable.block.tally.since(rounds), self._timetable.calls - calls
        assert self._slot in (None, slot), "the slots of a loop differ in length"
        self._slot, self._start = slot, None
