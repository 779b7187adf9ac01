"""What a sweep does with each graph before its first run.

A malformed file is refused now, and not in each of its runs. A graph that is only too large costs the sweep
no more than its own maximum and its own runs.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any

from framework.answers.initial import starting_matching
from framework.experiments.apart import Apart
from framework.experiments.measuring import attempt
from framework.experiments.run import Run
from framework.experiments.spec import Spec
from framework.experiments.store import Record, Store
from mpcsim.engine.backend import Progress


def check_inputs(runs: list[Run], spec: Spec, apart: Apart, keep: Callable[[Record], None]) -> list[Run]:
    """The runs to make. One with `workers` is read in this process, so another must have survived that."""
    tried: dict[Hashable, Record] = {}
    remaining = []
    for run in runs:
        is_driven = bool(run.options.get("workers")) and not apart.is_small(run)
        is_unread = not (run.is_generated or spec.kind.has_maximum)  # The search for the maximum reads it.
        if is_driven or is_unread or "initial" in run.files:
            reading = run.exactly().identity, run.files.get("initial"), run.options.get("weights"), is_driven
            if reading not in tried:
                tried[reading] = apart.do(_read_inputs, run)
            if is_driven and tried[reading].status != "ok":
                keep(replace(tried[reading], run=run))
                continue
        remaining.append(run)
    return remaining


def find_maxima(runs: list[Run], spec: Spec, store: Store, apart: Apart) -> list[str]:
    """Store each graph's exact run. Returns a warning for each maximum that stays unknown."""
    warnings = []
    for exact in {run.exactly().identity: run.exactly() for run in runs}.values():
        record = store.get(exact)
        if record is None or not record.settles(spec.time_limit):
            store.put(record := apart.do(_find_maximum, exact))
        if record.result is None:
            warnings.append(f"{exact.graph}: The exact maximum is unknown. {record.message}")
    return warnings


def _find_maximum(exact: Run, folder: Path, time_limit: float | None) -> Record:
    return attempt(exact.carry_out, exact, folder, time_limit, refuses_bad_files=True)


def _read_inputs(run: Run, folder: Path, time_limit: float | None) -> Record:
    def read(folder: Path, _: Progress) -> dict[str, Any]:
        graph = run.read_graph(folder)
        graph.part(0, 0)  # A generator that cannot make a range alone makes all its edges here.
        if "initial" in run.files:
            starting_matching(graph, run.arguments(folder)["initial"])
        return {"warnings": []}

    return attempt(read, run, folder, time_limit, refuses_bad_files=True)
