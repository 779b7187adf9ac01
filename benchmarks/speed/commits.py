"""Runs the present code, and that of an earlier commit, in fresh processes."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from benchmarks.speed.rows import Row

FIRST_RELEASE = "f5d240d"
NOISE = 1.5
"""By this factor a time can differ from run to run."""


class Job(NamedTuple):
    source: str
    """What `match` takes, or a .start.npz file with `n`, `edges` and `initial`."""
    epsilon: float
    model: str
    keywords: dict = {}  # noqa: RUF012


class Run(NamedTuple):
    seconds: float
    messages: int | None
    bytes: int
    """The process's peak, less its peak on a tiny graph. It holds only for the first job of a process."""
    oracle_calls: int
    matching: str
    """A hash."""
    compiled: bool


class Commit(NamedTuple):
    name: str
    folder: Path

    def python(self, *arguments, text=None, **variables):
        """What Python prints when it runs with this commit's packages."""
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=self.folder,
            env=os.environ | variables | {"PYTHONPATH": str(self.folder)},
            input=text,
            stdout=subprocess.PIPE,
            text=True,
        )
        if done.returncode:
            sys.exit(f"A run of {self.name} ended with status {done.returncode}.")
        return done.stdout

    def solve(self, *jobs):
        """A `Run` for each job, from one process. If that had to compile, a second one takes its place."""
        for _ in range(2):
            printed = self.python(Path(__file__).with_name("jobs.py"), text=json.dumps(jobs))
            runs = [Run(**run) for run in json.loads(printed)]
            if not any(run.compiled for run in runs):
                return runs
        sys.exit(f"{self.name} compiles in every run. Set NUMBA_CACHE_DIR to a folder with room.")

    def speed_row(self, measure, ratio, over_first_release):
        """The present speed over this commit's. Beside any but the first release, it only must not fall."""
        limit = over_first_release if self.name == FIRST_RELEASE else 1 / NOISE
        return Row(measure, ratio, f"× the speed of {self.name}", at_least=limit)


PRESENT = Commit("the present code", Path(__file__).resolve().parents[2])


def unpack(revision, folder):
    def git(*arguments):
        done = subprocess.run(["git", *arguments], cwd=PRESENT.folder, capture_output=True)
        if done.returncode:
            sys.exit(f"--against: git cannot unpack {revision!r}. {done.stderr.decode().strip()}")
        return done.stdout

    commit = git("rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}").decode().strip()
    subprocess.run(["tar", "-x", "-C", folder], input=git("archive", commit), check=True)
    return Commit(commit[: len(FIRST_RELEASE)], Path(folder).resolve())


def side_by_side(earlier, jobs, repeats=1):
    """For each job, the fastest run of the present code and that of `earlier`. The two take turns."""
    turns = [commit.solve(*jobs) for _ in range(repeats) for commit in (PRESENT, earlier)]
    pairs = []
    for job, runs in zip(jobs, zip(*turns, strict=True), strict=True):
        check_equal(job, runs)
        pairs.append([min(own, key=lambda run: run.seconds) for own in (runs[::2], runs[1::2])])
    return pairs


def check_equal(job, runs):
    if len({(run.matching, run.oracle_calls) for run in runs}) > 1:
        sys.exit(f"The runs of {job} differ in their matchings or their oracle calls: {runs}")
