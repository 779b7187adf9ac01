"""The processors that sleep until a given round."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from mpcsim.arrays import Array


class Alarms:
    """Unlike one that waits only for mail, such a sleeper keeps the run going, and is at work in its step."""

    def __init__(self) -> None:
        self.steps: Counter[str] = Counter()
        """How many of them sleep in each step."""
        self._of_place: dict[int, tuple[int, str]] = {}
        self._of_round: defaultdict[int, set[int]] = defaultdict(set)

    @property
    def places(self) -> Iterable[int]:
        return self._of_place.keys()

    def set(self, place: int, round: int, step: str) -> None:
        self._of_place[place] = round, step
        self._of_round[round].add(place)
        self.steps[step] += 1

    def ring(self, round: int, with_mail: Array, first: int) -> list[int]:
        """Clear the alarms of those who wake after this round, for either reason, and return their places.

        `with_mail` has the ids of the round's receivers, and `first` is the id at place 0.
        """
        if not self._of_place:
            return []
        waking = self._of_round[round].union(self._of_place.keys() & (with_mail - first).tolist())
        self.clear(waking)
        del self._of_round[round]
        return list(waking)

    def clear(self, places: Iterable[int]) -> None:
        for place in places:
            if place in self._of_place:
                until, step = self._of_place.pop(place)
                self._of_round[until].discard(place)
                self.steps[step] -= 1
        self.steps = +self.steps
