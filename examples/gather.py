"""A maximum matching in CONGEST by gathering the graph at one node, in O(m + diameter) rounds.

This is the baseline that a distributed algorithm must beat. Edges go up a breadth-first tree, as many to a
message as fit. The root solves the problem, and answers with one bit per edge, in the order in which the
edges came. Each node gives its mate, or None.

mpcsim run examples/gather.py:mate regular:n=1000,degree=3 --model congest
"""

from collections import deque

import numpy as np

from framework import match

HEADER_BYTES = 2
YOURS = True
"""What the smaller end of a matched edge tells the other. It may come at any time on the way down."""


def mate(node):
    node.output = None
    with node.step("tree"):
        tree = yield from node.bfs_tree()
    own = [v for v in node.neighbors if v > node.id]
    with node.step("up"):
        origins, at_root = yield from edges_up(node, tree, own)
    with node.step("down"):
        matched = solved(at_root, node.n) if tree.parent is None else (yield from bits_in(node, len(origins)))
        yield from bits_out(node, {child: matched[origins == child] for child in tree.children})
        for v, is_mate in zip(own, matched, strict=False):
            if is_mate:
                yield {v: YOURS}
                return v
        answers(node, (yield from node.wait()))


def edges_up(node, tree, own):
    """Return whom each edge came from, and the edges that are left here. None ends a node's edges."""
    size = -(-(node.n**2).bit_length() // 8)
    per_message = (node.bandwidth // 8 - HEADER_BYTES) // size
    queue = deque((node.id * node.n + v).to_bytes(size) for v in own)
    origins, sending = [node.id] * len(own), set(tree.children)
    while sending or (queue and tree.parent is not None):
        if tree.parent is not None and (len(queue) >= per_message or not sending):
            inbox = yield {
                tree.parent: b"".join(queue.popleft() for _ in range(min(per_message, len(queue))))
            }
        else:
            inbox = yield from node.wait()
        for child, message in inbox.items():
            if message is None:
                sending.remove(child)
            else:
                queue += (message[start : start + size] for start in range(0, len(message), size))
                origins += [child] * (len(message) // size)
    if tree.parent is not None:
        yield {tree.parent: None}
    return np.array(origins), queue


def solved(records, n):
    edges = [divmod(int.from_bytes(record), n) for record in records]
    pairs = {frozenset(pair) for pair in match(edges, 0, model="sequential").edges} if edges else ()
    return np.array([frozenset(edge) in pairs for edge in edges], bool)


def bits_in(node, count):
    data = b""
    while 8 * len(data) < count:
        data += answers(node, (yield from node.wait()))
    return (
        np.unpackbits(np.frombuffer(data, np.uint8), count=count).astype(bool) if count else np.zeros(0, bool)
    )


def bits_out(node, bits):
    room = node.bandwidth // 8 - HEADER_BYTES
    rest = {child: np.packbits(own).tobytes() for child, own in bits.items() if len(own)}
    while rest:
        answers(node, (yield {child: data[:room] for child, data in rest.items()}))
        rest = {child: data[room:] for child, data in rest.items() if len(data) > room}


def answers(node, inbox):
    """Note a mate's message, and return the parent's bytes."""
    for sender, message in inbox.items():
        if message is YOURS:
            node.output = sender
    return b"".join(message for message in inbox.values() if message is not YOURS)
