"""One point of a sweep's grid: all that it takes to call `match`, and to know the call again."""

import hashlib
import os
import shlex
from collections.abc import Hashable
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

from framework.oracles.choice import names_a_file
from framework.static.options import InSweep, Options, options_that_are
from mpcsim.errors import InputError
from mpcsim.formats.options import ReadOptions

Value: TypeAlias = str | int | float | bool | None


SOLVING: dict[str, Value] = {name: getattr(Options, name) for name in options_that_are(InSweep.KEY)}
READING: dict[str, Value] = {field.name: getattr(ReadOptions, field.name) for field in fields(ReadOptions)}
DEFAULTS = SOLVING | READING
"""The keywords of `match` that a sweep can vary."""

_FILE = "sha256:"


@dataclass(frozen=True)
class Run:
    graph: str
    """As the spec has it."""
    options: dict[str, Value]
    """Keywords of `match`, with paths as the spec has them, and ε as a fraction's text."""
    inputs: dict[str, str]
    """The digest of the file behind `graph`, `initial` and `oracle`, or a generator's full text."""

    @cached_property
    def chosen(self) -> dict[str, Value]:
        """The options that differ from their defaults."""
        return {name: value for name, value in self.options.items() if value != DEFAULTS.get(name)}

    @cached_property
    def identity(self) -> Hashable:
        """Equal for runs that give one result. An option that a later release adds does not change it."""
        return self.graph, tuple(sorted(self.chosen.items())), tuple(sorted(self.inputs.items()))

    @property
    def is_generated(self) -> bool:
        return not self.inputs["graph"].startswith(_FILE)

    @property
    def files(self) -> dict[str, str]:
        """The paths that the run reads, by their keys in `inputs`."""
        return ({} if self.is_generated else {"graph": self.graph}) | files_among(self.options)

    @property
    def command(self) -> str:
        """What repeats the run in the spec's folder."""
        graph = self.inputs["graph"] if self.is_generated else self.graph
        words = ["mpcsim", "match", f"./{graph}" if graph.startswith("-") else graph]
        for name, value in ({"model": self.options["model"]} | self.chosen).items():
            flag = name.replace("_", "-")
            if isinstance(value, bool):
                words.append(f"--{flag}" if value else f"--no-{flag}")
            else:
                words += [f"--{flag}", str(value)]
        return shlex.join(words)

    def exactly(self) -> "Run":
        """The run that finds the maximum of this run's graph."""
        reading = {name: self.options.get(name, default) for name, default in READING.items()}
        options = DEFAULTS | reading | {"model": "sequential", "epsilon": "0"}
        return Run(self.graph, options, {"graph": self.inputs["graph"]})

    def arguments(self, folder: Path) -> dict[str, Value]:
        """The arguments of `match`, with paths that hold in any working directory."""
        arguments = {"graph": self.inputs["graph"] if self.is_generated else self.graph} | self.chosen
        return arguments | {key: located(folder, str(arguments[key])) for key in self.files}


def files_among(options: dict[str, Value]) -> dict[str, str]:
    initial, oracle = options.get("initial"), str(options.get("oracle"))
    files = {} if initial in (None, "none") else {"initial": str(initial)}
    return files | ({"oracle": oracle.rpartition(":")[0] or oracle} if names_a_file(oracle) else {})


def located(folder: Path, path: str) -> str:
    """The "." marks where the folder ends, so that messages can be given back the path as it was written."""
    return os.path.join(folder, ".", path)


def file_digest(folder: Path, path: str) -> str:
    full = located(folder, path)
    if not os.path.isfile(full):
        reason = "it is no plain file" if os.path.exists(full) else f"there is no {folder / path}"
        raise InputError(f"Cannot read {path}: {reason}.")
    try:
        with open(full, "rb") as file:
            return _FILE + hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {(error.strerror or str(error)).lower()}.") from None
