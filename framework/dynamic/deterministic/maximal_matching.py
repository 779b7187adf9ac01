"""The maximal matching that Lemma 3.10 calls on.

It is from Baswana, Gupta and Sen: Fully dynamic maximal matching in O(log n) update time.
"""

from collections import defaultdict
from random import Random

from framework.dynamic.deterministic.edges import Edge

FREE = -1
"""The level of a free vertex."""


class MaximalMatching:
    """Every edge is owned by one end, which is at least as high as the other. Between updates:

    - a vertex is matched if and only if its level is at least 0, and mates share their level;
    - for each j above its level, a vertex has fewer than 4^j neighbours below level j.

    So no two free vertices are neighbours. A mate at level j is drawn from at least 4^j edges, and an
    adversary who cannot see the draw needs many deletions to hit it.
    """

    def __init__(self, seed: int) -> None:
        self.mate: dict[int, int] = {}
        self.level: defaultdict[int, int] = defaultdict(lambda: FREE)
        self.log: list[tuple[Edge, bool]] = []
        """The edges that were matched (True) or unmatched, in order. The reader clears it."""
        self.work = 0
        self._random = Random(seed)
        self._owned: defaultdict[int, set[int]] = defaultdict(set)
        self._owners: defaultdict[tuple[int, int], set[int]] = defaultdict(set)
        """The neighbours that own their edge to a vertex, by that vertex and their level."""
        self._degree: defaultdict[int, int] = defaultdict(int)
        self._freed: defaultdict[int, list[int]] = defaultdict(list)
        """By level, the vertices that have lost their mate."""

    def insert(self, u: int, v: int) -> None:
        self._give(*((u, v) if self.level[u] >= self.level[v] else (v, u)))
        for end in u, v:
            self._degree[end] += 1
            highest = (self._degree[end].bit_length() - 1) // 2
            for level in range(highest, self.level[end], -1):
                if self._would_own(end, level) >= 4**level:
                    self._settle_at_random(end, level)
                    break
        self._process_freed()

    def delete(self, u: int, v: int) -> None:
        self._take(*((u, v) if v in self._owned[u] else (v, u)))
        self._degree[u] -= 1
        self._degree[v] -= 1
        if self.mate.get(u) == v:
            self._unmatch(u)
            self._process_freed()

    def _process_freed(self) -> None:
        """Highest first. Each vertex finds a mate at its level or falls, and frees only lower ones."""
        while self._freed:
            level = max(self._freed)
            v = self._freed[level].pop()
            if not self._freed[level]:
                del self._freed[level]
            self.work += 1
            if v in self.mate or self.level[v] != level:
                continue
            self.work += len(self._owned[v])
            for peer in [u for u in self._owned[v] if self.level[u] == level]:
                self._take(v, peer)
                self._give(peer, v)
            if len(self._owned[v]) >= 4**level:
                self._settle_at_random(v, level)
            else:
                self._fall(v, level)

    def _fall(self, v: int, level: int) -> None:
        """Each lower neighbour now has one more neighbour below `level`, and may have to rise to it."""
        self._set_level(v, level - 1)
        self._note_freed(v)
        for u in list(self._owned[v]):
            if self.level[u] < level and self._would_own(u, level) >= 4**level:
                self._settle_at_random(u, level)

    def _settle_at_random(self, v: int, level: int) -> None:
        self._rise(v, level)
        self.work += len(self._owned[v])
        mate = self._random.choice(list(self._owned[v]))
        self._rise(mate, level)
        self.mate[v], self.mate[mate] = mate, v
        self.log.append(((v, mate), True))

    def _rise(self, v: int, level: int) -> None:
        if v in self.mate:
            self._unmatch(v)
        passed = range(self.level[v], level)
        self._set_level(v, level)
        for lower in passed:
            for u in list(self._owners.get((v, lower), ())):
                self._take(u, v)
                self._give(v, u)

    def _would_own(self, v: int, level: int) -> int:
        """φ_v(level): the edges that v would own after rising to that level."""
        count = len(self._owned[v])
        for lower in range(self.level[v], level):
            self.work += 1
            count += len(self._owners.get((v, lower), ()))
        return count

    def _set_level(self, v: int, level: int) -> None:
        if level != self.level[v]:
            for u in self._owned[v]:
                self.work += 1
                self._owners[u, self.level[v]].remove(v)
                self._owners[u, level].add(v)
            self.level[v] = level

    def _unmatch(self, v: int) -> None:
        mate = self.mate.pop(v)
        del self.mate[mate]
        self.log.append(((v, mate), False))
        self._note_freed(v)
        self._note_freed(mate)

    def _note_freed(self, v: int) -> None:
        if self.level[v] != FREE:
            self._freed[self.level[v]].append(v)

    def _give(self, owner: int, other: int) -> None:
        self.work += 1
        self._owned[owner].add(other)
        self._owners[other, self.level[owner]].add(owner)

    def _take(self, owner: int, other: int) -> None:
        self.work += 1
        self._owned[owner].remove(other)
        self._owners[other, self.level[owner]].remove(owner)
