"""GreedyCover (Grandoni et al., section 4.1), for paths that come one at a time.

A κ′-cover of some paths with one end is a subset of them: any κ′ nodes that one of the paths avoids, one of
the subset avoids too. GreedyCover takes the first path, and for each of its nodes recurses on the paths that
avoid it, with κ′ − 1. What it takes does not depend on later paths, nor on those it left out (Observation
4.3). So it is enough to ask of each new path whether the recursion, run on the cover so far, would reach it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel

_CLEAR, _ON_CANDIDATE, _AVOIDED = range(3)


class Covers(NamedTuple):
    """Any number of covers, each a linked list of rows of `paths`."""

    paths: Array
    """A path's nodes, without the end that it shares with the others of its cover."""
    following: Array
    marks: Array
    """By node. All are clear between two calls."""
    branches: Array
    """The recursion's stack: the first path of each call, and the place in it of the node now avoided."""


def empty_covers(rows: int, length: int, suffix: int, nodes: int) -> Covers:
    paths, following = np.zeros((rows, length), np.int32), np.full(rows, NONE, np.int64)
    return Covers(paths, following, np.zeros(nodes, np.int8), np.zeros((suffix, 2), np.int64))


def greedy_cover(paths: Sequence[Sequence[int]], suffix: int) -> list[int]:
    """The places of a `suffix`-cover among paths of one length, which are given without their common end.

    >>> greedy_cover([(1, 2), (1, 3), (4, 2), (5, 6)], suffix=1)
    [0, 1, 2]
    """
    nodes = np.array(paths, np.int32, ndmin=2)
    covers = empty_covers(len(nodes), nodes.shape[1], suffix, int(nodes.max(initial=0)) + 1)
    covers.paths[:] = nodes
    cover = [NONE]
    for path in range(len(paths)):
        if joins_cover(covers, cover[-1], path, nodes.shape[1], suffix, 2**62)[0]:
            covers.following[path] = cover[-1]
            cover.append(path)
    return cover[1:]


@kernel
def joins_cover(
    covers: Covers, path: int, candidate: int, length: int, suffix: int, most_steps: int
) -> tuple[bool, int]:
    """Whether some `suffix` nodes meet all paths from `path` on and miss `candidate`, and the steps taken.

    After more than `most_steps` it gives up, and its answer means nothing.
    """
    for place in range(length):
        covers.marks[covers.paths[candidate, place]] = _ON_CANDIDATE
    depth = steps = 0
    while steps <= most_steps:
        while path != NONE and _is_met(covers, path, length):
            path = covers.following[path]
            steps += 1
        steps += 1
        if path == NONE:
            break
        if depth < suffix:
            covers.branches[depth, 0], covers.branches[depth, 1] = path, NONE
            depth += 1
        while depth and not _avoid_next(covers, depth - 1, length):
            depth -= 1
        if depth == 0:
            break
        path = covers.following[covers.branches[depth - 1, 0]]
    for call in range(depth):
        covers.marks[covers.paths[covers.branches[call, 0], covers.branches[call, 1]]] = _CLEAR
    for place in range(length):
        covers.marks[covers.paths[candidate, place]] = _CLEAR
    return path == NONE, steps


@kernel
def _is_met(covers: Covers, path: int, length: int) -> bool:
    is_met = False
    for place in range(length):
        is_met |= covers.marks[covers.paths[path, place]] == _AVOIDED
    return is_met


@kernel
def _avoid_next(covers: Covers, call: int, length: int) -> bool:
    """Move a call on to the next node of its first path. A node of the candidate would shut that out."""
    path, last = covers.branches[call, 0], covers.branches[call, 1]
    if last != NONE:
        covers.marks[covers.paths[path, last]] = _CLEAR
    for place in range(last + 1, length):
        if covers.marks[covers.paths[path, place]] == _CLEAR:
            covers.marks[covers.paths[path, place]] = _AVOIDED
            covers.branches[call, 1] = place
            return True
    return False
