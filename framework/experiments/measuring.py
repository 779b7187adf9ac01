"""Carries out one run, in whichever process."""

import json
from pathlib import Path
from typing import Any

from framework.experiments.run import Run, as_written, file_digest
from framework.experiments.store import Record
from framework.experiments.time_limit import OutOfTime, time_limited
from mpcsim.errors import InputError, LimitError, MpcsimError


def measure(run: Run, folder: Path, time_limit: float | None) -> Record:
    """A run that fails gives a record that says so."""
    try:
        result = result_of(run, folder, time_limit)
    except OutOfTime:
        return Record(run, "timeout", f"Stopped at the time limit of {time_limit:g} s.", time_limit)
    except MpcsimError as error:
        status = "limit" if isinstance(error, LimitError) else "error"
        return Record(run, status, as_written(str(error), folder), time_limit)
    except MemoryError:
        return Record(run, "error", "The process ran out of memory.", time_limit)
    failure = result.pop("failure", None)
    return Record(run, "wrong" if failure else "ok", failure, time_limit, result)


def result_of(run: Run, folder: Path, time_limit: float | None = None) -> dict[str, Any]:
    for key, path in run.files.items():
        if file_digest(folder, path) != run.inputs[key]:
            raise InputError(f"{path} is not the file that it was when the sweep began.")
    # Ray's calls must not be interrupted, and its driver is never silent for long.
    with time_limited(time_limit, interrupt=run.options.get("workers") is None) as progress:
        result = run.carry_out(folder, progress)
    result["warnings"] = [as_written(warning, folder) for warning in result["warnings"]]
    stored: dict[str, Any] = json.loads(json.dumps(result))  # As a later start will read it.
    return stored
