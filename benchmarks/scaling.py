"""Speed-up, memory and the cost of a round on Ray workers, and a cost model fitted to them. Linux only.

It prints the tables of docs/cluster.md. Run it on a quiet machine: python benchmarks/scaling.py
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import nnls

import mpcsim
from mpcsim.engine.backend import Post, Progress, ShardRun, ignore_progress
from mpcsim.engine.program import Program
from mpcsim.engine.ray.actors import on_ray
from mpcsim.engine.ray.session import ray_running

MPCSIM = [sys.executable, "-c", "import sys, framework.cli; sys.exit(framework.cli.main())"]
TINY = 5_000
ROUNDS = 1000
TARGET_EDGES, TARGET_NODES = 10**9, 64
LATENCY, NODE_BYTES_PER_SECOND = 1e-4, 1.25e9
"""Assumed for the prediction: a network of 10 Gbit/s."""


class Solved(NamedTuple):
    edges: int
    rounds: int
    words: int
    seconds: dict[str, float]
    driver: int
    worker: int
    """With `driver`, the peak resident bytes: of the largest worker, and of the command's own process."""


class Model(NamedTuple):
    """The cost model: seconds per run, per round, per word, per peer and round, and per byte."""

    start: float
    round: float
    word: float
    peer: float
    byte: float

    def terms(self, rounds: float, words: float, k: int) -> list[float]:
        own = [1, rounds, words / k, rounds * (k - 1), 8 * words * (k - 1) / k**2]
        return [count * cost for count, cost in zip(own, self, strict=True)]


def solve(edges: int, workers: int | None) -> Solved:
    """One `mpcsim match` in MPC at ε = 0.05, in fresh processes."""
    arguments = ["match", f"gnm:n={edges // 5},m={edges}", "--epsilon=0.05", "--json"]
    arguments += [f"--workers={workers}"] if workers else []
    print(*arguments, file=sys.stderr)
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen([*MPCSIM, *arguments], stdout=output)
        peaks = {process.pid: 0}
        while process.poll() is None:
            with suppress(OSError, IndexError):  # A process may end while it is read.
                if len(peaks) <= (workers or 0):
                    peaks |= dict.fromkeys(_actors_below(process.pid), 0)
                for pid in peaks:
                    peaks[pid] = 1024 * int(
                        Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]
                    )
            time.sleep(0.1)
        if process.returncode:
            sys.exit(f"The run ended with status {process.returncode}.")
        output.seek(0)
        result = json.load(output)
    assert result["certified"] and len(peaks) == 1 + (workers or 0)
    ledger, driver = result["ledger"], peaks.pop(process.pid)
    return Solved(
        edges, ledger["rounds"], ledger["words"], result["seconds"], driver, max([0, *peaks.values()])
    )


def _actors_below(pid: int | str) -> Iterator[int]:
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in children.read_text().split():
            is_actor = Path(f"/proc/{child}/cmdline").read_text().startswith("ray::ShardHost")
            yield from [int(child)] if is_actor else _actors_below(child)


def typical_step(times: list[float]) -> float:
    """The median over stretches of ten steps, which leaves out the loading of kernels."""
    return float(np.median(np.diff(times[::10]))) / 10


def nearly_empty(block: Any, table: Any) -> Program[Any]:
    """Metered rounds in which each of two machines sends the other one word."""
    ids, times = block.ids, []
    for _ in range(ROUNDS + 1):
        yield block.send(ids, 1 - ids, word=ids)
        times.append(time.perf_counter())
    return np.array([typical_step(times)])


def barriers(size: int, shards: int, progress: Progress) -> ShardRun[float]:
    """A worker's CPU seconds per barrier, which stay meaningful with more workers than cores."""
    parcels = dict.fromkeys(range(shards), {"bytes": np.ones(size, np.uint8)})  # noqa: RUF024
    count = min(ROUNDS, 2**28 // size)
    yield Post({}, None)
    start = time.thread_time()
    for _ in range(count):
        yield Post(parcels, None)
    return (time.thread_time() - start) / count


class Idle:
    def nothing(self) -> None:
        pass


def round_costs(repeats: int) -> tuple[float, float, float, float]:
    """Seconds for a nearly empty round, for a bare call to each of two actors, for a peer and for a byte."""
    with ray_running(2):
        import ray

        idle = [ray.remote(num_cpus=0)(Idle).remote() for _ in range(2)]

        def bare_call() -> float:
            times = [
                (ray.get([a.nothing.remote() for a in idle]), time.perf_counter()) for _ in range(ROUNDS + 1)
            ]
            return typical_step([moment for _, moment in times])

        def empty_round() -> float:
            return float(mpcsim.run_block(nearly_empty, [0, 0], machines=2, workers=2).outputs.max())

        def barrier_costs(shards: int, sizes: Sequence[int]) -> list[float]:
            with on_ray(shards) as backend:
                jobs = [[partial(barriers, size, shards)] * shards for size in sizes]
                return [float(np.mean(backend.run(own, ignore_progress))) for own in jobs]

        empty, bare = np.median([(empty_round(), bare_call()) for _ in range(repeats)], axis=0)
        sizes, counts = [2**16, 2**20, 2**22, 2**24], [2, 4, 6]
        peer = np.polyfit(counts, [barrier_costs(k, [8])[0] for k in counts], 1)[0]
        return empty, bare, peer, np.polyfit(sizes, barrier_costs(2, sizes), 1)[0]


def fit(runs: list[Solved], peer: float, byte: float) -> Model:
    """The other three costs, from runs on two workers, by least relative squares."""
    seconds = np.array([run.seconds["solve"] for run in runs])[:, None]
    terms = np.array([Model(1, 1, 1, peer, byte).terms(run.rounds, run.words, 2) for run in runs]) / seconds
    return Model(*nnls(terms[:, :3], 1 - terms[:, 3:].sum(axis=1))[0], peer, byte)


def table(head: str, rows: Sequence[Sequence[object]]) -> None:
    names = head.split("; ")
    print(*(f"| {' | '.join(map(str, row))} |" for row in [names, ["---"] * len(names), *rows]), "", sep="\n")


def median_of(repeats: int, *runs: Callable[[], Solved]) -> list[Solved]:
    """The runs take turns, so that a change in the machine's speed meets all alike."""
    trials = zip(*([run() for run in runs] for _ in range(repeats)), strict=True)
    return [sorted(own, key=lambda run: run.seconds["solve"])[repeats // 2] for own in trials]


def print_runs(runs: list[tuple[int | None, Solved]], idle: Solved) -> None:
    rows = []
    for k, run in runs:
        times = [
            f"{seconds:.1f} s" if seconds is not None else "" for seconds in list(run.seconds.values())[1:5]
        ]
        held = f"{(run.worker - idle.worker) / 1e6:,.0f} MB" if k else ""
        rows.append([f"{run.edges:,}", k or "none", *times, held, f"{run.driver / 1e6:,.0f} MB"])
    table("Edges; Workers; Solve; Computing; Exchanging; Waiting; A worker's data; Driver's peak", rows)


def print_model(model: Model, runs: list[Solved], idle: Solved) -> None:
    units = ("s", 1), ("ms", 1e3), ("ns", 1e9), ("µs", 1e6), ("ns", 1e9)
    costs = [f"{cost * scale:.3g} {unit}" for cost, (unit, scale) in zip(model, units, strict=True)]
    table("s: per run; r: per round; w: per word; p: per peer and round; b: per byte", [costs])
    times = [(run.seconds["solve"], sum(model.terms(run.rounds, run.words, 2))) for run in runs]
    rows = [
        [f"{run.edges:,}", f"{run.rounds:,}", f"{run.words:,}", f"{fitted / measured - 1:+.0%}"]
        for run, (measured, fitted) in zip(runs, times, strict=True)
    ]
    table("Edges; R; W; The model's error on two workers", rows)
    largest, rows = runs[-1], []
    growth = np.polyfit(np.log([run.edges for run in runs]), [run.rounds for run in runs], 1)
    rounds = max(largest.rounds, np.polyval(growth, np.log(TARGET_EDGES)))
    words, held = (
        x * TARGET_EDGES / largest.edges for x in (largest.words, 2 * (largest.worker - idle.worker))
    )
    network = rounds * LATENCY + 8 * words / TARGET_NODES / NODE_BYTES_PER_SECOND
    for k in (TARGET_NODES, 4 * TARGET_NODES, 16 * TARGET_NODES):
        start, in_rounds, in_words, in_peers, in_bytes = model.terms(rounds, words, k)
        parts = [start + in_rounds + in_words, in_peers, in_bytes + network]
        rows.append(
            [
                f"{k:,}",
                f"{rounds:,.0f}",
                *(f"{s:,.0f} s" for s in (sum(parts), *parts)),
                f"{held / k / 1e9:.2f} GB",
            ]
        )
    table("Workers; R; Predicted; Computing; Peers; Bytes and latency; A worker's data", rows)


def main(edges: int, largest: int, repeats: int) -> None:
    empty, bare, peer, byte = round_costs(repeats)
    solve(edges // 10, None)  # Compiles the kernels, as does the next run.
    idle = [solve(TINY, 2) for _ in range(2)][-1]
    alone, two = median_of(repeats, partial(solve, edges, None), partial(solve, edges, 2))
    one, four = solve(edges, 1), solve(edges, 4)
    huge = [solve(largest, 2)] if largest else []
    print_runs([(None, alone), (1, one), (2, two), (4, four), *((2, run) for run in huge)], idle)
    speed_up = alone.seconds["solve"] / two.seconds["solve"]
    share = (four.worker - idle.worker) / (one.worker - idle.worker)
    rounds = f"{empty / bare:.2f} ({empty * 1000:.3f} ms against {bare * 1000:.3f} ms)"
    rows = [
        ["Speed of two workers, relative to one process", f"{speed_up:.2f}"],
        ["Data per worker with four workers, relative to one worker", f"{share:.2f}"],
        ["Time of a nearly empty round, relative to a bare Ray call to each actor", rounds],
    ]
    table("Ratio; Measured", rows)
    smaller = [solve(edges // part, 2) for part in (30, 10, 3)]
    runs = [idle, *smaller, two, *huge]
    print_model(fit(runs, peer, byte), runs, idle)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=5_000_000, help="edges of the graph for the ratios")
    parser.add_argument("--largest", type=int, default=50_000_000, help="edges of one more run; 0 for none")
    parser.add_argument("--repeats", type=int, default=3)
    main(**vars(parser.parse_args()))
