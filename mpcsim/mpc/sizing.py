"""How large a simulated cluster is, unless the user says."""

import math

SLACK = 32
"""The default cluster has about this many words for each vertex and edge."""


def default_memory(n: int, alpha: float = 0.5) -> int:
    """S = max(4096, 16·n^α) words."""
    return max(4096, math.ceil(16 * n**alpha))


def default_machines(n: int, m: int, memory: int) -> int:
    """The fewest machines that hold `SLACK` words for each edge, and each vertex that can have one.

    There are never more machines than arcs.
    """
    return max(1, min(2 * m, -(-SLACK * (min(n, 2 * m) + m) // memory)))
