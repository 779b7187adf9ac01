"""Sweeps of `match`. Its runs and rows are the plain `Run` and `Row`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from framework.experiments.kind import Kind, Question
from framework.experiments.run import DEFAULTS, SOLVING, Run, Value, located
from framework.experiments.series import BANDWIDTH, EPSILON, MEMORY, VERTICES
from framework.experiments.table import Row
from framework.oracles.choice import is_users, names_a_file
from framework.static.model_table import entry_for
from framework.static.model_table.entry import Proven
from framework.static.options import Options
from mpcsim.errors import InputError
from mpcsim.wording import shown


def _in_force_at(folder: Path) -> Callable[[dict[str, Any]], dict[str, Value]]:
    check_oracle = cache(partial(_check_oracle, folder))

    def checked(given: dict[str, Any]) -> dict[str, Value]:
        options = _in_force(given)
        check_oracle(options["model"], options["oracle"], options["oracle_ratio"], options["oracle_model"])
        return options

    return checked


def _in_force(given: dict[str, Any]) -> dict[str, Value]:
    """Options that mean nothing to the model return to their defaults, so that such runs are made once."""
    if not isinstance(given["initial"], str | None):
        raise InputError(f'initial must be a path or "none", not {shown(given["initial"])}.')
    options = Options(**{name: given[name] for name in SOLVING})
    if not is_users(options.oracle):  # So that one sweep can set a program beside built-in oracles.
        given, options = given | {"oracle_model": None}, replace(options, oracle_model=None)
    given = given | {"model": options.model, "stop": options.stop}  # The framework may decide these.
    return given | {name: DEFAULTS[name] for name in options.unused()} | {"epsilon": str(options.fraction)}


def _check_oracle(folder: Path, model: Any, oracle: Any, ratio: Any, oracle_model: Any) -> None:
    is_file = isinstance(oracle, str) and names_a_file(oracle)
    oracle = located(folder, oracle) if is_file else oracle
    options = Options(model=model, oracle=oracle, oracle_ratio=ratio, oracle_model=oracle_model)
    options.entry.choose_oracle(options)


def _questions(rows: list[Row]) -> list[Question]:
    questions = [
        Question(cost, EPSILON, partial(_proven, cost)) for cost in ("oracle_calls", "rounds", "passes")
    ]
    if not any(row.cells["rounds"] for row in rows):
        return [*questions, Question("oracle_calls", VERTICES)]
    return questions + [Question("rounds", axis) for axis in (VERTICES, MEMORY, BANDWIDTH)]


def _proven(cost: str, settings: Mapping[str, Any]) -> Proven | None:
    """The papers' bounds are those of boosting, and say nothing of another framework."""
    return entry_for(settings["model"], settings["framework"]).proven.get(cost)


MATCH = Kind(
    run=Run,
    row=Row,
    marks=(),
    in_force=_in_force_at,
    questions=_questions,
    result_shape={
        "graph": dict,
        "size": int,
        "upper_bound": int,
        "oracle_calls": int | None,
        "ledger": dict | None,
        "seconds": dict,
        "warnings": list,
    },
    store_version=1,
    has_maximum=True,
    on_bounds=(
        "The proven exponents hold for every graph, up to a factor log(1/ε). The proven and the earlier "
        "bounds on oracle calls and rounds come from Table 1 of Mitrović and Sheu, “A framework for boosting "
        "matching approximation”."
    ),
)
