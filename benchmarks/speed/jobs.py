"""The script that solves a list of jobs in a fresh process. It uses only what every commit's `match` has."""

import hashlib
import json
import sys
from pathlib import Path

import numpy as np
from numba.core.event import install_recorder

import framework
import mpcsim


def peak_bytes():
    """The kernel's high-water mark. Unlike `ru_maxrss`, it does not start from the parent's."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def solve(source, epsilon, model, keywords):
    framework.match("gnm:n=300,m=500", 0.02, model, **{"memory": 1024} if model == "mpc" else {})
    idle = peak_bytes()
    if source.endswith(".start.npz"):
        stored = np.load(source)
        source = mpcsim.Graph(stored["edges"], int(stored["n"]))
        keywords = keywords | {"initial": stored["initial"].tolist()}
    with install_recorder("numba:compile") as compilations:
        result = framework.match(source, epsilon, model, **keywords)
    peak = peak_bytes()
    assert result.certified
    return {
        "seconds": result.seconds.solve,
        "messages": result.ledger and result.ledger.messages,
        "bytes": peak - idle,
        "oracle_calls": result.oracle_calls,
        "matching": hashlib.sha256(repr(result.edges).encode()).hexdigest(),
        "compiled": bool(compilations.buffer),
    }


if __name__ == "__main__":
    assert Path(framework.__file__).is_relative_to(Path.cwd()), f"{framework.__file__} is of another commit."
    print(json.dumps([solve(*job) for job in json.load(sys.stdin)]))
