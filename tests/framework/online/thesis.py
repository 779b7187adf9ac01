"""Algorithms 1 and 2 as they are printed, and what the tests hold the kernels against."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching


class Printed:
    def __init__(self, columns):
        self.rows, self.owner, self.rank = [], {}, [0] * columns

    def smallest_neighbor(self, black):
        unmatched = [white for white in self.rows[black] if self.owner.get(white) != black]
        return min(unmatched, key=self.rank.__getitem__, default=None)

    def search(self, white):
        self.rank[white] += 1
        return white not in self.owner or self.match_until(self.owner[white], self.rank[white])

    def match_until(self, black, threshold):
        while (white := self.smallest_neighbor(black)) is not None and self.rank[white] < threshold:
            if self.search(white):
                self.owner[white] = black
                return True
        return False

    def arrive(self, row, epsilon):
        self.rows.append(row)
        exact = 2 * math.sqrt(len(self.owner) + 1)
        self.match_until(len(self.rows) - 1, min(exact, 1 / epsilon) if epsilon else exact)


def random_rows(seed):
    """Columns and rows. In every other instance a row's columns lie close together, which lengthens paths."""
    random = np.random.default_rng(seed)
    columns = int(random.integers(1, 40))
    spread = 3 if seed % 2 else columns
    return columns, [
        sorted(set(((random.integers(columns) + random.integers(0, spread, degree)) % columns).tolist()))
        for degree in random.choice([0, 1, 2, 2, 2, 3, 3, 4], columns + 8)
    ]


def maximum(rows, columns):
    heads = np.array([column for row in rows for column in row], np.int32)
    matrix = csr_array((np.ones(len(heads)), heads, np.cumsum([0, *map(len, rows)])), (len(rows), columns))
    return int((maximum_bipartite_matching(matrix) >= 0).sum())


def steps_to_seeds(rows, columns, owner):
    """For each column, the fewest matched edges on an alternating path to a free one."""
    steps = [math.inf if column in owner else 0 for column in range(columns)]
    while True:
        nearer = [min(steps[w] for w in rows[owner[c]]) + 1 if c in owner else 0 for c in range(columns)]
        if nearer == steps:
            return steps
        steps = nearer
