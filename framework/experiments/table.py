"""The rows of a sweep, and results.csv."""

import csv
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from framework.experiments.families import family
from framework.experiments.run import READING, SOLVING
from framework.static.model_table import model_named
from mpcsim.generators import follows_epsilon, generate
from mpcsim.output import write_whole
from mpcsim.wording import without_terminal_codes

if TYPE_CHECKING:
    from framework.experiments.store import Record

_MEASURED = {
    "vertices": "graph.vertices",
    "edges": "graph.edges",
    "initial_size": "initial_size",
    "size": "size",
    "upper_bound": "upper_bound",
    "certified": "certified",
    "oracle_calls": "oracle_calls",
    "oracle_metered": "oracle_metered",
    "largest_structure": "measured.largest_structure",
    **{
        name: f"ledger.{name}"
        for name in (
            *("rounds", "passes", "messages", "global_checks"),
            *("peak_memory", "peak_sent", "peak_received", "peak_edge_bits"),
        )
    },
    **{
        f"seconds_{name}": f"seconds.{name}"
        for name in ("read", "solve", "computing", "exchanging", "waiting")
    },
}
_IN_FORCE = {
    "oracle_ratio": "oracle_ratio",
    "initial": "initial",
    "memory": "ledger.memory_limit",
    "machines": "ledger.machines",
    "bandwidth": "ledger.bandwidth",
}
"""Options whose value the run works out, unless it is given."""
_AT_THE_END = ("control", "budget")
"""Options whose columns come last, so that no column of an earlier release moves."""
_OF_A_PROGRAM = ("rounds", "most_rounds", "messages")
"""The fields of `oracle_ledger` that have columns."""
_NO_TEXT = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]+")
"""What a terminal would act on, what reverses the text after it, and what UTF-8 cannot hold."""


@dataclass(frozen=True)
class Row:
    """A row of `match`. Another kind of run overrides `cells`, `settings` and `shown_results`."""

    record: "Record"
    maximum: int | None

    @classmethod
    def completed(cls, rows: list["Row"]) -> list["Row"]:
        """For a kind whose columns depend on all rows of the sweep."""
        return rows

    @cached_property
    def cells(self) -> dict[str, Any]:
        """The row of results.csv."""
        record, run = self.record, self.record.run
        cells: dict[str, Any] = {"graph": run.graph}
        later = (*_AT_THE_END, "oracle_model", "framework", "max_calls", "transport", "threads")
        cells |= {name: run.options.get(name) for name in SOLVING if name not in later}
        cells["epsilon"] = float(self.settings["epsilon"])
        if cells["epsilon"] == 0:
            cells |= dict.fromkeys(("oracle", "stop"))
        cells |= {name: cells[name] or self.field(path) for name, path in _IN_FORCE.items()}
        cells["status"] = record.status
        cells |= {name: self.field(path) for name, path in _MEASURED.items()}
        return cells | {
            "maximum": self.maximum,
            "proven_ratio": ratio(cells["upper_bound"], cells["size"]),
            "true_ratio": ratio(self.maximum, cells["size"]),
            "message": record.message and " ".join(record.message.split()),
            "version": record.made_by.get("mpcsim"),
            "command": run.command,
            **{name: self._at_the_end(name) for name in _AT_THE_END},
            **{name: self.field(f"ledger.{name}") for name in ("control_links", "memory_exponent")},
            "oracle_model": run.options.get("oracle_model"),
            **{f"oracle_{name}": self.field(f"oracle_ledger.{name}") for name in _OF_A_PROGRAM},
            "framework": self.settings["framework"] if self.settings["epsilon"] else None,
            "max_calls": self.field("max_calls") or self.settings["max_calls"],
            "out_of_calls": self.field("out_of_calls"),
            "transport": self.field("transport") or run.options.get("transport"),
            "threads": run.options.get("threads"),
        }

    @cached_property
    def settings(self) -> dict[str, Any]:
        """All that was chosen, seeds aside. Rows with equal settings are repeats of one experiment."""
        run = self.record.run
        options = {key: run.chosen.get(key, SOLVING.get(key)) for key in (*SOLVING, *READING)}
        del options["seed"]
        return {**self.graph_and_size, **options, "epsilon": Fraction(str(options["epsilon"]))}

    @property
    def graph_and_size(self) -> dict[str, Any]:
        run = self.record.run
        name, n = _family_and_size(run.graph) if run.is_generated else (run.graph, None)
        return {"graph": name, "n": n}

    @property
    def shown_results(self) -> list[str]:
        """The columns of results that the report's table of runs has."""
        return [
            "status",
            "size",
            "upper_bound",
            "maximum",
            "oracle_calls",
            "rounds",
            "passes",
            "seconds_solve",
        ]

    @property
    def fell_short(self) -> bool:
        """Whether it is a matching that, for all that is known, misses 1+ε. Its cost is then too low."""
        cells = self.cells
        if cells.get("out_of_calls"):
            return True
        if "upper_bound" not in cells or cells["certified"] is not False:
            return False
        if self.maximum is None:
            return bool(cells["stop"] != "reached")
        return bool(self.maximum > (1 + self.settings["epsilon"]) * cells["size"])

    def _at_the_end(self, option: str) -> Any:
        """The value in force. A run that was stored without the option had its default."""
        if option not in model_named(self.settings["model"]).options:
            return None
        return self.field(option) or self.settings[option]

    def field(self, path: str) -> Any:
        """A field of the result, such as "ledger.rounds", or None."""
        value: Any = self.record.result
        for name in path.split("."):
            value = value.get(name) if isinstance(value, dict) else None
        return value


def write_csv(path: Path, rows: list[dict[str, Any]]) -> None:
    with write_whole(path) as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writerow({name: _cell(name) for name in rows[0]})
        writer.writerows({name: _cell(value) for name, value in row.items()} for row in rows)


def _cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from taking a text for a formula."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    text = _NO_TEXT.sub(lambda codes: without_terminal_codes(codes[0]), value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def ratio(bound: int | None, size: float | None) -> float | None:
    """None also for an empty matching of a graph that has an edge."""
    if bound is None or size is None or (bound and not size):
        return None
    return bound / size if size else 1.0


@cache
def _family_and_size(text: str) -> tuple[str, int | None]:
    """Where n follows from ε it is no setting, so that the runs form one series against 1/ε."""
    return family(text), None if follows_epsilon(text) else generate(text).n
