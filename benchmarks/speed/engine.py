"""What a round costs, beside moving its rows with numpy alone, and what the command costs to start."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

import mpcsim
from benchmarks.speed.rows import Row, best_seconds


def round_seconds(machines, rows, repeats):
    """The least time of a metered round in which random machines get a word each, and the rows."""
    random = np.random.default_rng(0)
    source, to = random.integers(0, machines, (2, rows), np.int32)
    source.sort()
    value = np.arange(rows)

    def program(block, table):
        seconds = []
        for _ in range(repeats):
            start = time.perf_counter()
            yield block.send(source, to, value=value)
            seconds.append(time.perf_counter() - start)
        return np.array(seconds)

    done = mpcsim.run_block(program, [0], machines=machines, memory=rows)
    assert done.ledger.messages == rows * repeats
    return done.outputs.min(), (source, to, value)


def rounds(options):
    heavy = []
    for machines in (10**3, 10**6):
        ours, (source, to, value) = round_seconds(machines, 10**6, 7)

        def plain(source=source, to=to, value=value):
            order = to.argsort(kind="stable")
            return source[order], to[order], value[order]

        ratio = ours / best_seconds(plain, 7)
        heavy.append(
            Row(f"a round of 10⁶ rows, {machines:,} machines", ratio, "× argsort and gather", at_most=1)
        )
    few, many = (round_seconds(machines, 10, 3000)[0] for machines in (10**3, 10**6))
    return [
        *heavy,
        Row(
            "a round of 10 rows, 10⁶ machines",
            many / few,
            f"× the time on 10³ machines ({few * 1e6:.0f} µs)",
            at_most=2,
        ),
    ]


def start_up(options):
    def seconds(*command):
        return best_seconds(lambda: subprocess.run(command, check=True, capture_output=True), 7)

    with tempfile.TemporaryDirectory() as folder:
        karate = Path(folder, "karate.txt")
        nx.write_edgelist(nx.karate_club_graph(), karate, data=False)
        ours = seconds(Path(sys.executable).with_name("mpcsim"), "match", karate)
    numba = seconds(sys.executable, "-c", "import numba")
    return [
        Row(f"the karate club, whole command ({ours:.2f} s)", ours / numba, "× `import numba`", at_most=4)
    ]
