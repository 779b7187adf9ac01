"""LEMON's MaxMatching as a peer for benchmarks. It needs g++ and Debian's liblemon-dev."""

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpcsim.graphs.graph import Graph


class Solved(NamedTuple):
    seconds: float
    """The least CPU time of a solve."""
    size: int


@contextmanager
def lemon(repeats: int = 1) -> Iterator[Callable[[Graph], Solved]]:
    """Build the driver in a temporary folder, and yield a function that solves a graph with it."""
    with tempfile.TemporaryDirectory(prefix="mpcsim-lemon-") as folder:
        driver = Path(folder, "driver")
        source = Path(__file__).with_name("driver.cpp")
        try:
            subprocess.run(["g++", "-O3", "-DNDEBUG", source, "-o", driver, "-llemon"], check=True)
        except (FileNotFoundError, subprocess.CalledProcessError) as error:
            raise RuntimeError("The LEMON driver did not build. Install g++ and liblemon-dev.") from error
        yield partial(_solve, driver, repeats)


def _solve(driver: Path, repeats: int, graph: Graph) -> Solved:
    command = [str(word) for word in (driver, graph.n, graph.m, repeats)]
    edges = np.asarray(graph.edges, np.int32).tobytes()
    size, seconds = subprocess.run(command, input=edges, stdout=subprocess.PIPE, check=True).stdout.split()
    return Solved(float(seconds), int(size))
