"""A breadth-first tree for per-node programs, built by nodes that do not know the diameter.

It is the election of `congest.election`, one node at a time. Every node starts a wave and passes on the best
that it has heard. A node that has heard its wave from all neighbours sends an echo to its parent, so only the
best wave returns to its source. That root then sends the tree's height down.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from congest.wide import exchange, rounds_for
from mpcsim.errors import ProgramError
from mpcsim.programs.in_step import Subroutine, from_exactly, idle_until, out_of_step
from mpcsim.programs.messages import as_if_sent

if TYPE_CHECKING:
    from congest.node import Node

_WAVE, _ECHO, _END = range(3)
_GOLDEN = 0x9E3779B97F4A7C15


@dataclass
class NodeTree:
    """One node's place in the breadth-first tree of its component.

    All nodes of the tree must call a primitive in the same round, and all leave it in the same round. If a
    value may be wider than B, give its greatest width as `bits`: each hop is then one `node.exchange`.
    """

    _node: "Node" = field(repr=False)
    root: int
    parent: int | None = None
    depth: int = 0
    children: list[int] = field(default_factory=list)
    height: int = 0
    """That of the whole tree, h."""

    def aggregate(
        self, value: Any, combine: Callable[[Any, Any], Any] = operator.add, *, bits: int | None = None
    ) -> Subroutine[Any]:
        """All nodes' values, combined by an associative and commutative function. It takes 2h hops."""
        start, value = self._node.round, as_if_sent(value)
        if self.children:
            yield from self._idle(start, self.height - self.depth - 1, bits)
            for other in from_exactly(self.children, (yield from exchange(self._node, {}, bits))).values():
                value = combine(value, other)
        if self.parent is not None:
            yield from self._idle(start, self.height - self.depth, bits)
            from_exactly((), (yield from exchange(self._node, {self.parent: value}, bits)))
        yield from self._idle(start, self.height, bits)
        return (yield from self.broadcast(value, bits=bits))

    def broadcast(self, value: Any, *, bits: int | None = None) -> Subroutine[Any]:
        """The root's value. It takes h hops."""
        start = self._node.round
        if self.parent is None:
            value = as_if_sent(value)
        else:
            yield from self._idle(start, self.depth - 1, bits)
            value = from_exactly([self.parent], (yield from exchange(self._node, {}, bits)))[self.parent]
        if self.children:
            from_exactly((), (yield from exchange(self._node, dict.fromkeys(self.children, value), bits)))
        yield from self._idle(start, self.height, bits)
        return value

    def _idle(self, start: int, hops: int, bits: int | None) -> Subroutine[None]:
        return idle_until(self._node, start + hops * rounds_for(self._node, bits))


def bfs_tree(node: "Node", root: int) -> Subroutine[NodeTree]:
    if root not in range(node.n):
        raise ProgramError(
            f"The root must be an id from 0 to {node.n - 1:,}, not {root!r}. See `graph.numbers_of`."
        )
    root = int(root)
    start, tree = node.round, NodeTree(node, root=node.id)
    unheard = set(node.neighbors)
    outbox: dict[int, Any] = dict.fromkeys(node.neighbors, (_WAVE, node.id, 0))
    while unheard or tree.parent is not None:
        inbox = _checked((yield outbox) if outbox else (yield from node.wait()))
        if tree.parent in inbox and inbox[tree.parent][0] == _END:
            tree.height = inbox[tree.parent][2]
            break
        outbox = {}
        best = min(inbox, key=lambda sender: _rank(inbox[sender][1], root), default=None)
        if best is not None and _rank(inbox[best][1], root) < _rank(tree.root, root):
            tree = NodeTree(node, root=inbox[best][1], parent=best, depth=node.round - start)
            unheard = set(node.neighbors)
            outbox = dict.fromkeys(unheard - {best}, (_WAVE, tree.root, 0))
        heard = [sender for sender, (_, wave, _) in inbox.items() if wave == tree.root]
        for child in (sender for sender in heard if inbox[sender][0] == _ECHO):
            tree.children.append(child)
            tree.height = max(tree.height, inbox[child][2] + 1)  # So far, that of this node's subtree.
        unheard.difference_update(heard)
        if heard and not unheard and tree.parent is not None:
            outbox[tree.parent] = (_ECHO, tree.root, tree.height)

    end = node.round + tree.height - tree.depth
    tree.children.sort()
    if tree.children:
        from_exactly((), (yield dict.fromkeys(tree.children, (_END, tree.root, tree.height))))
    yield from idle_until(node, end)
    return tree


def _rank(wave: int, root: int) -> int:
    """The least is the best. All but the root's go by a hash, so that a node seldom changes its wave."""
    return -1 if wave == root else wave * _GOLDEN % 2**64


def _checked(inbox: dict[int, Any]) -> dict[int, Any]:
    for sender, message in inbox.items():
        if not (isinstance(message, tuple) and len(message) == 3 and message[0] in (_WAVE, _ECHO, _END)):
            raise out_of_step(f"Mail from {sender:,} came unasked")
    return inbox
