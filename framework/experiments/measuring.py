"""Carries out one run, in whichever process."""

import json
from pathlib import Path
from typing import Any

from framework.experiments.run import Run, file_digest, located
from framework.experiments.store import Record
from framework.experiments.time_limit import OutOfTime, time_limited
from framework.static.matching import match
from mpcsim.errors import InputError, LimitError, MpcsimError


def measure(run: Run, folder: Path, time_limit: float | None) -> Record:
    """A run that fails gives a record that says so."""
    try:
        result = result_of(run, folder, time_limit)
        if result["out_of_calls"]:  # Its counts are no run's cost, so no figure or fit may take them.
            return Record(run, "limit", result["warnings"][-1], time_limit)
        return Record(run, "ok", None, time_limit, result)
    except OutOfTime:
        return Record(run, "timeout", f"Stopped at the time limit of {time_limit:g} s.", time_limit)
    except MpcsimError as error:
        status = "limit" if isinstance(error, LimitError) else "error"
        return Record(run, status, _as_written(str(error), folder), time_limit)
    except MemoryError:
        return Record(run, "error", "The process ran out of memory.", time_limit)


def result_of(run: Run, folder: Path, time_limit: float | None = None) -> dict[str, Any]:
    for key, path in run.files.items():
        if file_digest(folder, path) != run.inputs[key]:
            raise InputError(f"{path} is not the file that it was when the sweep began.")
    arguments: dict[str, Any] = run.arguments(folder)
    # Ray's calls must not be interrupted, and its driver is never silent for long.
    with time_limited(time_limit, interrupt=run.options.get("workers") is None) as progress:
        result = match(progress=progress, **arguments).as_dict()
    for name in ("oracle", "initial"):
        result[name] = result[name] and _as_written(result[name], folder)
    result["warnings"] = [_as_written(warning, folder) for warning in result["warnings"]]
    stored: dict[str, Any] = json.loads(json.dumps(result))  # As a later start will read it.
    return stored


def _as_written(text: str, folder: Path) -> str:
    return text.replace(located(folder, ""), "")
