"""The table of models. To add one, write a subclass of `ModelEntry`, and give it a line here."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from framework.static.model_table.entry import ModelEntry

MODELS = {
    "mpc": "framework.static.model_table.mpc:Mpc",
    "congest": "framework.static.model_table.congest:Congest",
    "sequential": "framework.static.model_table.sequential:Sequential",
    "stream": "framework.static.model_table.stream:Stream",
    "induced": "framework.static.model_table.induced:Induced",
}
"""Each class by its import path, so that a run loads only its own model, and `--help` none."""

RIVALS = {
    "auction": "framework.static.model_table.rivals:Auction",
    "layering": "framework.static.model_table.rivals:Layering",
}
"""The frameworks other than boosting. Each takes the place of the sequential model's entry."""

RIVAL_CALLS = 100_000
"""Their limit on oracle calls, unless one is given."""


def entry_for(model: str, framework: str | None) -> "ModelEntry":
    entry: ModelEntry = resolve_name(RIVALS[framework] if framework in RIVALS else MODELS[model])()
    return entry


def model_named(name: str) -> "ModelEntry":
    entry: ModelEntry = resolve_name(MODELS[name])()
    return entry


def models_that(has_ability: Callable[["ModelEntry"], bool]) -> list[str]:
    return [name for name in MODELS if has_ability(model_named(name))]
