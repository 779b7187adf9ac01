"""The graph on MPC machines: arcs in order of tail, and a tree over each vertex that spans machines."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from mpcsim.arrays import Array, Columns
from mpcsim.columns.hashing import derive_key, permute_all
from mpcsim.columns.operations import INFINITY, concatenate, first_of_key, lower, take
from mpcsim.engine.mail import Mail
from mpcsim.engine.program import Program
from mpcsim.engine.table import Table
from mpcsim.mpc.arcs import arcs_a_machine, lay_out
from mpcsim.mpc.block import MpcBlock
from mpcsim.mpc.collectives import combine_some

_SPREAD = derive_key("leaders")


class MpcNetwork:
    """A vertex's name is its address: the number of its first arc. Leaders are spread by a hash of it.

    The copies of a vertex lie on consecutive machines and form a heap, whose fan-out is S/256. A copy with
    children is the last on its machine, and one with a parent the first. Every step here takes O(1) rounds,
    and as many as the deepest heap has levels: O(1/α) for S = n^α.
    """

    def __init__(self, block: MpcBlock, m: int) -> None:
        self.block = block
        self.memory: int | None = block.memory
        self._m = m
        self._share = arcs_a_machine(m, block.count)
        self._offset = min(2 * m, block.first * self._share)
        self._fan_out = max(2, min(block.count, block.memory // 256))

    def load(self, n: int, load: Callable[[], tuple[Array, Columns]]) -> Program[None]:
        self.arcs = yield from lay_out(self.block, n, self._m, load)
        self._find_copies()
        heaps = self.copies.select(~self.copies["primary"])
        inbox = yield self.block.send(heaps.owner, self._parents(heaps.owner, heaps["name"]))
        np.add.at(self.copies["children"], self._last_copy(inbox.to), 1)
        self._depth = -min(0, (yield from self.minimum("depth", heaps.owner, -heaps["level"])))

    def head_numbers(self, arcs: Array) -> Array:
        return self.arcs["head_number"].take(arcs)

    def leaders(self, roots: Array) -> Array:
        return np.asarray(permute_all(roots, _SPREAD, 32) * self.block.count >> 32, np.int32)

    def begin_phase(self, mates: Array) -> None:
        """Any machine reaches any other, so there are no trees to keep."""

    def graft(self, arcs: Array, unvisited: Array) -> None:
        """The same."""

    def across(self, arcs: Array, **columns: Array) -> Program[Columns]:
        outbox = [
            self._to_arcs(self.arcs.owner.take(arcs), "arc", arc=self.arcs["twin"].take(arcs), **columns)
        ]
        del arcs, columns
        inbox = yield outbox.pop()
        return {**inbox.columns, "arc": inbox["arc"] - np.int32(self._offset)}

    def least(self, copies: Array, values: Array, bits: int, top: Array | None) -> Program[Array]:
        """A heap's upper two levels report straight to the machine of their `top`, which saves two rounds."""
        least, level = self.copies["least"], self.copies["level"]
        touched = self._kept(lower(least, copies, values.astype(np.int64, copy=False)))
        del values
        direct = int(top is not None)
        heard: list[Table] = []
        for depth in range(self._depth, direct, -1):
            inbox = yield self._to_parents(touched["copy"].compress(level.take(touched["copy"]) == depth))
            heard.append(self.block.keep(inbox.to, child=inbox.source))
            touched = self._kept(
                np.append(touched["copy"], lower(least, self._last_copy(inbox.to), inbox["value"]))
            )
        if top is not None:
            inbox = yield _least_by_top(self.block, (yield self._to_tops(touched["copy"], top)))
            least[self._copy_at(inbox["address"])] = inbox["value"]
        while heard:
            children = heard.pop()
            inbox = yield self.block.send(
                children.owner, children["child"], value=least[self._last_copy(children.owner)]
            )
            least[self._copy_at(inbox.to * self._share)] = inbox["value"]
        result = least.take(copies)
        least[touched["copy"]] = INFINITY
        return result

    def among_copies(self, copies: Array, **columns: Array) -> Program[Columns]:
        rows = self.block.keep(self.copies.owner[copies], copy=copies, **columns)
        if self._depth == 0:
            return rows.columns
        away = rows.select(~self.copies["primary"][copies])
        rows = rows.select(self.copies["primary"][copies])
        inbox = yield self._to_arcs(
            away.owner, "vertex", vertex=self.copies["name"][away.pop("copy")], **away.columns
        )
        return (yield from self._spread(concatenate([rows.take_columns(), self._at_copies(inbox)])))

    def to_leaders(
        self, copies: Array, roots: Array, remember: Sequence[str] = (), /, **columns: Array
    ) -> Program[Columns]:
        inbox = yield self.block.send(self.copies.owner[copies], self.leaders(roots), leader=roots, **columns)
        return dict(inbox.columns)

    def publish(self, roots: Array, /, **columns: Array) -> Program[Columns]:
        outbox = [self._to_arcs(self.leaders(roots), "vertex", **columns)]
        del roots, columns
        return (yield from self._spread(self._at_copies((yield outbox.pop()))))

    def ship(self, roots: Array, heads: Array, new_roots: Array, /, **columns: Array) -> Program[Columns]:
        inbox = yield self.block.send(
            self.leaders(roots), self.leaders(new_roots), leader=new_roots, **columns
        )
        return dict(inbox.columns)

    def minimum(self, purpose: str, processors: Array, values: Array) -> Program[int]:
        """Nothing else travels in these rounds, so a node of the tree may hear from S machines."""
        least = np.full(self.block.stop - self.block.first, INFINITY)
        places = lower(least, processors - np.int32(self.block.first), values.astype(np.int64))
        del processors, values
        machines, fan_in = places + np.int32(self.block.first), max(2, self.block.memory)
        return int(
            (yield from combine_some(self.block, machines, least[places], np.minimum, INFINITY, fan_in))
        )

    def totals(self, purpose: str, processors: Array, cells: Array, width: int) -> Program[Array]:
        named = self.block.keep(processors, cell=cells.astype(np.int32))
        del processors, cells
        totals, step = np.zeros(width, np.int64), math.isqrt(self.block.memory)
        for start in range(0, width, step):
            machines, counts = self._count_cells(named, start, min(width, start + step))
            totals[start : start + step] = yield from combine_some(self.block, machines, counts, np.add, 0)
        return totals

    def _count_cells(self, named: Table, start: int, stop: int) -> tuple[Array, Array]:
        rows = (named["cell"] >= start) & (named["cell"] < stop)
        places = (
            (named.owner[rows] - self.block.first).astype(np.int64) * (stop - start)
            + named["cell"][rows]
            - start
        )
        counts = np.bincount(places, minlength=(self.block.stop - self.block.first) * (stop - start))
        counts = counts.reshape(-1, stop - start).astype(np.int32)
        return self.block.ids[counts.any(axis=1)], counts[counts.any(axis=1)]

    def _find_copies(self) -> None:
        arcs = self.arcs
        names = arcs.pop("tail_address")
        begins = (np.diff(names, prepend=-1) != 0) | (np.diff(arcs.owner, prepend=-1) != 0)
        starts = begins.nonzero()[0]
        owner, names = arcs.owner[starts], names[starts]
        place, level = owner - names // self._share, np.zeros(len(starts), np.int8)
        while place.any():
            level += place > 0
            place = np.maximum(place - 1, 0) // self._fan_out
        self.first_arc = np.append(starts, len(arcs)).astype(np.int32)
        self.copies = self.block.keep(
            owner,
            name=names,
            number=arcs.pop("tail")[starts],
            primary=level == 0,
            first_arc=self.first_arc[:-1],
            level=level,
            children=np.int32(0),
            least=np.int64(INFINITY),
        )
        arcs["copy"], arcs["flag"] = begins.cumsum(dtype=np.int32) - 1, False
        arcs["head_number"], arcs["head"] = arcs.pop("head"), arcs.pop("head_address")

    def _spread(self, rows: Columns) -> Program[Columns]:
        """Pass rows from primaries down their heaps."""
        reached = [self.block.keep(self.copies.owner[rows["copy"]], **rows)]
        del rows
        for _ in range(self._depth):
            inbox = yield self._to_children(reached[-1].columns)
            reached.append(
                self.block.keep(inbox.to, copy=self._copy_at(inbox.to * self._share), **inbox.columns)
            )
        return concatenate([table.columns for table in reached])

    def _to_children(self, rows: Columns) -> Mail:
        counts = self.copies["children"].take(rows["copy"])
        rows, counts = take(rows, counts.nonzero()[0].repeat(counts[counts > 0])), counts[counts > 0]
        copies = rows.pop("copy")
        machines, primaries = self.copies.owner[copies], self.copies["name"][copies] // self._share
        nth = np.arange(len(copies)) - (counts.cumsum() - counts).repeat(counts)
        return self.block.send(machines, primaries + (machines - primaries) * self._fan_out + 1 + nth, **rows)

    def _to_parents(self, copies: Array) -> Mail:
        machines = self.copies.owner[copies]
        parents = self._parents(machines, self.copies["name"][copies])
        return self.block.send(machines, parents, value=self.copies["least"][copies])

    def _to_tops(self, copies: Array, top: Array) -> Mail:
        if self._depth > 1:
            copies = copies.compress(self.copies["level"].take(copies) <= 1)
        tops, addresses = top.take(copies), self.first_arc.take(copies) + np.int32(self._offset)
        machines, least = self.copies.owner.take(copies), self.copies["least"].take(copies)
        return self.block.send(machines, self.leaders(tops), top=tops, address=addresses, value=least)

    def _to_arcs(self, machines: Array, address: str, /, **columns: Array) -> Mail:
        return self.block.send(machines, columns[address] // np.int32(self._share), **columns)

    def _at_copies(self, inbox: Mail) -> Columns:
        columns = dict(inbox.columns)
        return {"copy": self._copy_at(columns.pop("vertex")), **columns}

    def _kept(self, copies: Array) -> Table:
        return self.block.keep(self.copies.owner.take(copies), copy=copies)

    def _parents(self, machines: Array, names: Array) -> Array:
        primaries = names // self._share
        return np.asarray(primaries + (machines - primaries - 1) // self._fan_out)

    def _copy_at(self, addresses: Array) -> Array:
        return self.arcs["copy"].take(addresses - self._offset)

    def _last_copy(self, machines: Array) -> Array:
        return self._copy_at((machines + 1) * self._share - 1)


def _least_by_top(block: MpcBlock, inbox: Mail) -> Mail:
    """Answer only those whose own value is not the least."""
    group, least = first_of_key(inbox["top"]), np.full(len(inbox), INFINITY)
    lower(least, group, inbox["value"])
    least = least.take(group)
    rows = (least != inbox["value"]).nonzero()[0]
    return block.send(inbox.to[rows], inbox.source[rows], address=inbox["address"][rows], value=least[rows])
