"""Speed-up and memory of workers on a private Ray, with each transport. Linux only.

Run it on a quiet machine: python -m benchmarks.scaling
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
from typing import NamedTuple

MPCSIM = [sys.executable, "-m", "framework.cli"]
TINY = 5_000


class Solved(NamedTuple):
    edges: int
    workers: int | None
    transport: str | None
    seconds: dict[str, float]
    whole: float
    """The seconds of the whole command, with Ray's start."""
    driver: int
    worker: int
    """With `driver`, the peak resident bytes: of the largest worker, and of the command's own process."""


def solve(edges: int, workers: int | None, transport: str = "direct") -> Solved:
    """One `mpcsim match` in MPC at ε = 0.05, in fresh processes."""
    arguments = ["match", f"gnm:n={edges // 5},m={edges}", "--epsilon=0.05", "--json"]
    arguments += [f"--workers={workers}", f"--transport={transport}"] if workers else []
    print(*arguments, file=sys.stderr)
    start = time.perf_counter()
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
    whole, driver = time.perf_counter() - start, peaks.pop(process.pid)
    return Solved(
        edges, workers, result["transport"], result["seconds"], whole, driver, max([0, *peaks.values()])
    )


def _actors_below(pid: int | str) -> Iterator[int]:
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in children.read_text().split():
            is_actor = Path(f"/proc/{child}/cmdline").read_text().startswith("ray::ShardHost")
            yield from [int(child)] if is_actor else _actors_below(child)


def table(head: str, rows: Sequence[Sequence[object]]) -> None:
    names = head.split("; ")
    print(*(f"| {' | '.join(map(str, row))} |" for row in [names, ["---"] * len(names), *rows]), "", sep="\n")


def median_of(repeats: int, *runs: Callable[[], Solved]) -> list[Solved]:
    """The runs take turns, so that a change in the machine's speed meets all alike."""
    trials = zip(*([run() for run in runs] for _ in range(repeats)), strict=True)
    return [sorted(own, key=lambda run: run.seconds["solve"])[repeats // 2] for own in trials]


def print_runs(runs: list[Solved], idle: Solved) -> None:
    rows = []
    for run in runs:
        parts = [run.seconds[part] for part in ("solve", "computing", "exchanging", "waiting")]
        times = [f"{seconds:.1f} s" if seconds is not None else "" for seconds in parts]
        held = f"{(run.worker - idle.worker) / 1e6:,.0f} MB" if run.workers else ""
        workers = f"{run.workers}, `{run.transport}`" if run.workers else "none"
        rows.append([f"{run.edges:,}", workers, *times, held, f"{run.driver / 1e6:,.0f} MB"])
    table("Edges; Workers; Solve; Computing; Exchanging; Waiting; A worker's data; Driver's peak", rows)


def main(edges: int, largest: int, repeats: int) -> None:
    solve(edges // 10, None)  # Compiles the kernels, as does the next run.
    idle = [solve(TINY, 2) for _ in range(2)][-1]
    alone, direct, by_ray = median_of(
        repeats, partial(solve, edges, None), partial(solve, edges, 2), partial(solve, edges, 2, "ray")
    )
    one, four = solve(edges, 1), solve(edges, 4)
    huge = [solve(largest, 2, transport) for transport in ("direct", "ray") if largest]
    print_runs([alone, one, direct, by_ray, four, *huge], idle)
    ratios = {
        "Speed of two workers with `direct`, relative to one process": alone.seconds["solve"]
        / direct.seconds["solve"],
        "Time to solve with `ray`, relative to `direct`": by_ray.seconds["solve"] / direct.seconds["solve"],
        "The same for the whole command, with Ray's start": by_ray.whole / direct.whole,
        "Data per worker with four workers, relative to one worker": (four.worker - idle.worker)
        / (one.worker - idle.worker),
    }
    table("Ratio; Measured", [[name, f"{ratio:.2f}"] for name, ratio in ratios.items()])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=5_000_000, help="edges of the graph for the ratios")
    parser.add_argument("--largest", type=int, default=50_000_000, help="edges of one more run; 0 for none")
    parser.add_argument("--repeats", type=int, default=5)
    main(**vars(parser.parse_args()))
