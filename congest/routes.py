"""The nodes' routing tables: over which of its arcs a node reaches a descendant."""

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel
from mpcsim.columns.operations import bucket_of


class Routes:
    """A hash table from (node, target) to an arc of that node."""

    def __init__(self) -> None:
        self._entries = np.full((8, 2), NONE, np.int64)
        self._count = 0

    def learn(self, nodes: Array, targets: Array, arcs: Array) -> None:
        """A later route replaces an earlier one."""
        if 2 * (self._count + len(nodes)) > len(self._entries):
            keys, known = self._entries[self._entries[:, 0] != NONE].T
            self._entries = np.full((2 << (self._count + len(nodes)).bit_length(), 2), NONE, np.int64)
            _store(self._entries, keys.copy(), known.astype(np.int32))
        self._count += _store(self._entries, _keys(nodes, targets), arcs)

    def arcs(self, nodes: Array, targets: Array) -> Array:
        """`NONE` where a node knows no route."""
        arcs = np.empty(len(nodes), np.int32)
        _look_up(self._entries, _keys(nodes, targets), arcs)
        return arcs


def _keys(nodes: Array, targets: Array) -> Array:
    return np.asarray(nodes.astype(np.int64) << 32 | targets)


@kernel
def _bucket(entries: Array, key: int) -> int:
    bucket = bucket_of(key, len(entries))
    while entries[bucket, 0] != NONE and entries[bucket, 0] != key:
        bucket = (bucket + 1) & (len(entries) - 1)
    return bucket


@kernel
def _store(entries: Array, keys: Array, arcs: Array) -> int:
    added = 0
    for row, key in enumerate(keys):
        bucket = _bucket(entries, key)
        added += entries[bucket, 0] == NONE
        entries[bucket, 0], entries[bucket, 1] = key, arcs[row]
    return added


@kernel
def _look_up(entries: Array, keys: Array, arcs: Array) -> None:
    for row, key in enumerate(keys):
        arcs[row] = entries[_bucket(entries, key), 1]
