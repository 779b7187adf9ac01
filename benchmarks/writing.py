"""The time and memory of `mpcsim convert` as the edges grow, and of writing a large matching.

    python -m benchmarks.writing convert [--vertices 1000000] [--edges 5000000 20000000] [--id-range N]
    python -m benchmarks.writing answers [--vertices 4000000]

Each run is a fresh process, and its memory is the peak resident size, with the interpreter and numba.
Times are CPU seconds.
"""

import argparse
import contextlib
import io
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.reading import peak_bytes
from mpcsim.arrays import Array


def write_pairs(path: Path, blocks: Iterable[Array], prefix: str = "") -> None:
    with path.open("w") as file:
        for pairs in blocks:
            file.writelines(f"{prefix}{u} {prefix}{v}\n" for u, v in pairs.tolist())


def random_pairs(vertices: int, edges: int, id_range: int | None) -> Iterable[Array]:
    """In no order, with loops and repeats."""
    random = np.random.default_rng(0)
    ids = np.arange(vertices) if id_range is None else random.choice(id_range, vertices, replace=False)
    return (random.choice(ids, (min(100_000, edges - start), 2)) for start in range(0, edges, 100_000))


def measure(arguments: list[str]) -> None:
    from framework.cli import main as mpcsim

    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as errors:
        status = mpcsim(arguments)
    if status:
        sys.exit(errors.getvalue())
    print(json.dumps([time.process_time(), peak_bytes() / 1e6]))


def measure_apart(*arguments: object) -> str:
    command = [sys.executable, "-m", "benchmarks.writing", "measure", *map(str, arguments)]
    return "{:>8.1f}{:>9.0f}".format(*json.loads(subprocess.check_output(command)))


def conversions(folder: Path, vertices: int, sizes: list[int], id_range: int | None) -> None:
    """`info` loads the same file whole, for scale."""
    text, array = folder / "edges.txt", folder / "edges.npy"
    write_pairs(text, random_pairs(1000, 600_000, id_range))
    measure_apart("convert", text, array)  # Compiling takes memory, so it must be over by then.
    measure_apart("info", text)
    print("      edges command    CPU s  peak MB")
    for edges in sizes:
        write_pairs(text, random_pairs(vertices, edges, id_range))
        print(f"{edges:>11,} convert {measure_apart('convert', text, array)}", flush=True)
        print(f"{edges:>11,} info    {measure_apart('info', text)}", flush=True)


def answers(folder: Path, vertices: int) -> None:
    """On disjoint edges every vertex is matched, and the search itself costs least."""
    named = folder / "named.txt"
    write_pairs(named, np.array_split(np.arange(vertices).reshape(-1, 2), 100), "v")
    np.save(folder / "numbered.npy", np.arange(vertices).reshape(-1, 2))
    files = ["--output", folder / "pairs", "--certificate", folder / "proof"]
    measure_apart("match", "path:n=600000", "--model", "sequential")
    print("vertices  files    CPU s  peak MB")
    for graph in (folder / "numbered.npy", named):
        for label, options in (("none", []), ("both", files)):
            figures = measure_apart("match", graph, "--model", "sequential", *options)
            print(f"{graph.stem:<10}{label:<6}{figures}", flush=True)


def main() -> None:
    if sys.argv[1:2] == ["measure"]:
        measure(sys.argv[2:])
        return
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("subject", choices=["convert", "answers"])
    parser.add_argument("--vertices", type=int)
    parser.add_argument("--edges", type=int, nargs="+", default=[5 * 10**6, 2 * 10**7])
    parser.add_argument("--id-range", type=int, help="scatter the vertices' names below this number")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.subject == "convert":
            conversions(Path(folder), options.vertices or 10**6, options.edges, options.id_range)
        else:
            answers(Path(folder), options.vertices or 4 * 10**6)


if __name__ == "__main__":
    main()
