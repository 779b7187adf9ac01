"""The memory of `mpcsim match --model stream` as the file grows and the vertices stay the same.

    python -m benchmarks.streaming [--vertices 100000] [--edges 1000000 10000000] [--epsilon 0.001]

Each run is a fresh process, and its memory is the peak resident size, with the interpreter and numba.
`sequential` loads the same file, for scale. Times are CPU seconds.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.reading import peak_bytes

RUNS = (("stream", "edges.txt"), ("stream", "edges.npy"), ("sequential", "edges.npy"))


def write_edges(folder: Path, vertices: int, edges: int) -> None:
    """Uniform random pairs, loops and repeats included, as text and as an array."""
    pairs = np.random.default_rng(0).integers(vertices, size=(edges, 2), dtype=np.int32)
    np.save(folder / "edges.npy", pairs)
    with (folder / "edges.txt").open("w") as file:
        for start in range(0, edges, 100_000):
            file.writelines(f"{u} {v}\n" for u, v in pairs[start : start + 100_000].tolist())


def measure(model: str, path: str, epsilon: str) -> dict[str, Any]:
    from framework import match

    result = match(path, epsilon, model)
    ledger = result.as_dict()["ledger"] or {}
    return {
        "passes": ledger.get("passes", 0),
        "words": ledger.get("peak_memory", 0),
        "ratio": result.ratio,
        "seconds": time.process_time(),
        "megabytes": peak_bytes() / 1e6,
    }


def measure_apart(model: str, path: Path, epsilon: str) -> Any:
    command = [sys.executable, "-m", "benchmarks.streaming", "--measure", model, str(path), epsilon]
    return json.loads(subprocess.check_output(command))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--vertices", type=int, default=10**5)
    parser.add_argument("--edges", type=int, nargs="+", default=[10**6, 10**7])
    parser.add_argument("--epsilon", default="0.001")
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        print(json.dumps(measure(*options.measure)))
        return
    print("      edges model      file       passes  words kept   ratio   CPU s  peak MB  × first peak")
    first: dict[tuple[str, str], float] = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_edges(folder, 2000, 3000)
        for model, file in RUNS:  # Compiling takes memory, so it must be over before anything is measured.
            measure_apart(model, folder / file, options.epsilon)
        for edges in options.edges:
            write_edges(folder, options.vertices, edges)
            for model, file in RUNS:
                run = measure_apart(model, folder / file, options.epsilon)
                growth = run["megabytes"] / first.setdefault((model, file), run["megabytes"])
                figures = "{passes:>7}{words:>12,}{ratio:>8.4f}{seconds:>8.1f}{megabytes:>9.0f}".format(**run)
                print(f"{edges:>11,} {model:<11}{file:<10}{figures}{growth:>14.2f}", flush=True)


if __name__ == "__main__":
    main()
