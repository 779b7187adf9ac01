"""The upper bound that a phase's final forest proves.

For any vertex set A, no matching exceeds (n′ + |A| − odd components of G − A) / 2 (Tutte and Berge).
A(k) is the set of inner vertices with label at most k. An outer blossom is closed at k if all of its outside
neighbours, removed ones too, lie in A(k); it is then an odd component of G − A(k).
"""

from mpcsim.arrays import Array


def best_bound(closures: Array, vertices: int) -> tuple[int, int]:
    """The least bound over all k, and the first k that gives it.

    >>> import numpy as np
    >>> best_bound(np.array([0, 3 - 1]), vertices=4)  # A star: its hub closes its three leaves.
    (1, 1)
    """
    deficiency = closures.cumsum()
    level = int(deficiency.argmax())
    return (vertices - int(deficiency[level])) // 2, level
