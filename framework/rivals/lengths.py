"""Which length of path the next random layering is for."""

from collections import Counter

GROWTH = 1.5
"""A length may waste this many times as many calls as the next longer one."""

_SURVIVALS = 5
"""How often a given path would have survived, in expectation, before its length is given up."""


class Lengths:
    """A length is repeated while it finds paths. Otherwise the lengths take turns, the short ones most often.

    If it `gives_up`, the turns end once every length has failed often enough since the matching last changed.
    """

    def __init__(self, longest: int, gives_up: bool) -> None:
        self._longest, self._gives_up = longest, gives_up
        self._wasted = {1: 0} if longest >= 1 else {}
        """For each length in play, its calls since it last found a path."""
        self._failures: Counter[int] = Counter()
        """For each length, its layerings since any length found a path."""

    def choose(self) -> int | None:
        """None if no length is left."""
        lengths = [length for length in self._wasted if not self._is_given_up(length)]
        return min(lengths, key=lambda length: (self._wasted[length] + 1) * GROWTH**length, default=None)

    def note(self, length: int, paths: int, calls: int) -> None:
        """A layering for this length found so many paths, in so many calls."""
        if paths:
            self._wasted[length] = 0
            self._failures.clear()
        else:
            self._wasted[length] += max(1, calls)  # Or a length that makes no call would keep the turn.
            self._failures[length] += 1
        if length < self._longest:
            self._wasted.setdefault(length + 1, 0)

    def _is_given_up(self, length: int) -> bool:
        return self._gives_up and self._failures[length] >= _SURVIVALS * 2 * (2 * length) ** length
