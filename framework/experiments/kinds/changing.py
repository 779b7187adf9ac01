"""What the rows of `dynamic` and of `online` share: each has an algorithm, and the ratio that it proves."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from framework.experiments.table import Row, ratio

_ROUNDING = 1e-9
"""A guarantee, and the size of a fractional matching, are floats."""


@dataclass(frozen=True)
class ChangingRow(Row):
    @cached_property
    def settings(self) -> dict[str, Any]:
        """The kind stands in for the model. An exact run has no ε."""
        run = self.record.run
        options: dict[str, Any] = {key: run.options.get(key, usual) for key, usual in run.defaults.items()}
        del options["seed"]
        options["epsilon"] = Fraction(str(options["epsilon"])) or None
        place = {"model": run.kind, "control": "free"}
        return {"algorithm": options.pop("algorithm"), **self.graph_and_size, **place, **options}

    @property
    def fell_short(self) -> bool:
        proven, true = self.cells["proven_ratio"], self.cells["true_ratio"]
        return bool(proven and true and true > proven + _ROUNDING)

    def per_update(self, total: str, updates: int | None) -> float | None:
        count = self.field(total)
        return count / updates if updates else None

    @property
    def last_cells(self) -> dict[str, Any]:
        """Those that follow the counts."""
        record, size = self.record, self.field("size")
        proven = [self.field("guarantee"), ratio(self.field("upper_bound"), size)]
        return {
            **{f"seconds_{name}": self.field(f"seconds.{name}") for name in ("read", "solve")},
            "maximum": self.maximum,
            "proven_ratio": min(filter(None, proven), default=None),
            "true_ratio": ratio(self.maximum, size),
            "message": record.message and " ".join(record.message.split()),
            "version": record.made_by.get("mpcsim"),
            "command": record.run.command,
        }
