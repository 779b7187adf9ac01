"""The cost model: the seconds of a run from its rounds and words, its workers, transport and delay."""

import numpy as np
from scipy.optimize import nnls

from benchmarks.nodes.measuring import TRANSPORTS, Measured


def counts(run: Measured, cores: int) -> dict[str, float]:
    """How often a run pays each cost. Workers that share a core take turns."""
    k, turns = run.nodes, max(1, run.nodes / cores)
    of_all = {"s": turns, "r": turns * run.rounds, "w": turns * run.words / k}
    of_its_transport = {
        "p": turns * run.rounds * (k - 1),
        "b": turns * run.words * (k - 1) / k**2,
        "h": run.rounds * run.delay / 1000,
    }
    return of_all | {
        f"{name} {transport}": count * (transport == run.transport)
        for transport in TRANSPORTS
        for name, count in of_its_transport.items()
    }


def fit(runs: list[Measured], cores: int) -> dict[str, float]:
    """The costs, none negative, with the least sum of squared relative errors."""
    shares = np.array([[count / run.seconds for count in counts(run, cores).values()] for run in runs])
    scale = shares.max(axis=0)
    costs = nnls(shares / scale, np.ones(len(runs)))[0] / scale
    return dict(zip(counts(runs[0], cores), costs, strict=True))


def error(costs: dict[str, float], run: Measured, cores: int) -> float:
    """By what share the model's time is too long."""
    return sum(costs[name] * count for name, count in counts(run, cores).items()) / run.seconds - 1
