"""An oracle of your own: mpcsim match gnm:n=1000,m=1500 --oracle examples/own_oracle.py:low_degrees_first"""

import numpy as np

from framework import match


def low_degrees_first(n, edges):
    """Take each edge whose ends are still free, those at low degrees first. It is maximal, so c = 2."""
    degree = np.bincount(edges.ravel(), minlength=n)
    free = np.ones(n, bool)
    for row in degree[edges].min(axis=1).argsort(kind="stable"):
        if free[edges[row]].all():
            free[edges[row]] = False
            yield row


if __name__ == "__main__":
    for oracle in ("greedy", low_degrees_first):
        result = match("gnm:n=1000,m=1500", epsilon=0.02, oracle=oracle)
        print(f"{result.oracle}: from {result.initial_size} to {result.size} in {result.oracle_calls} calls")
