"""From a spec to its runs. Whatever can be refused without reading a graph is refused here."""

import math
import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple, get_args, get_type_hints

from framework.experiments.families import resized
from framework.experiments.run import (
    DEFAULTS,
    READING,
    SOLVING,
    Run,
    Value,
    file_digest,
    files_among,
    located,
)
from framework.experiments.spec import Spec
from framework.oracles.choice import is_users, names_a_file
from framework.static.options import Options
from mpcsim.errors import InputError
from mpcsim.formats.options import ReadOptions
from mpcsim.generators import follows_epsilon, generate, is_generator, with_epsilon
from mpcsim.option_checks import whole_number
from mpcsim.wording import counted, shown

MOST_RUNS = 100_000


class Grid(NamedTuple):
    runs: list[Run]
    warnings: list[str]


def expand(spec: Spec) -> Grid:
    """Every combination once, with the graph varying slowest and the seed fastest."""
    if (count := math.prod(map(len, spec.axes.values()))) > MOST_RUNS:
        raise InputError(f"The sweep has {count:,} combinations; the limit is {MOST_RUNS:,}. Split it.")
    digest = cache(partial(file_digest, spec.folder))
    graphs, (settings, warnings) = _graphs(spec, digest), _settings(spec)
    runs = {}
    for (graph, source), options in product(graphs.items(), settings):
        inputs = {"graph": source} | {key: digest(path) for key, path in files_among(options).items()}
        run = Run(graph, options, inputs)
        if run.is_generated and follows_epsilon(graph):
            inputs["graph"] = generate(with_epsilon(graph, Fraction(str(options["epsilon"])))).description
        run = Run(graph, options | READING, inputs) if run.is_generated else run
        runs[run.identity] = run
    used = {key for run in runs.values() for key in run.chosen}
    if any(run.is_generated for run in runs.values()):
        used.add("n")
    warnings += [
        f"{key} applies to none of the runs."
        for key, values in spec.axes.items()
        if key != "graph" and key not in used and any(value != DEFAULTS.get(key) for value in values)
    ]
    return Grid(list(runs.values()), warnings)


def _graphs(spec: Spec, digest: Callable[[str], str]) -> dict[str, str]:
    """Each graph's text, with its entry in `Run.inputs`."""
    sizes = [n if n is None else whole_number("n", n, 1) for n in spec.axes.get("n", [None])]
    graphs = {}
    for text in spec.axes["graph"]:
        if not isinstance(text, str):
            raise InputError(f"Each graph must be a path or a generator, not {shown(text)}.")
        if os.path.isfile(located(spec.folder, text)) or not is_generator(text):
            graphs[text] = digest(text)
            continue
        for sized in (text if n is None else resized(text, n) for n in sizes):
            graphs[sized] = generate(sized).description
    return graphs


def _settings(spec: Spec) -> tuple[list[dict[str, Value]], list[str]]:
    """A combination that `match` refuses is left out, unless that leaves some value with no run at all."""
    keys = sorted((key for key in DEFAULTS if key in spec.axes), key=lambda key: key == "seed")
    check_oracle = cache(partial(_check_oracle, spec))
    settings: list[dict[str, Value]] = []
    refusals: Counter[str] = Counter()
    fates: dict[tuple[str, str], InputError | None] = {}
    for values in product(*(spec.axes[key] for key in keys)):
        given = dict(zip(keys, values, strict=True))
        parts = [(key, repr(value)) for key, value in given.items()]
        try:
            options = _in_force(DEFAULTS | given)
            check_oracle(
                options["model"], options["oracle"], options["oracle_ratio"], options["oracle_model"]
            )
        except InputError as error:
            refusals[str(error)] += 1
            fates = dict.fromkeys(parts, error) | fates
        else:
            settings.append(options)
            fates |= dict.fromkeys(parts)
    for refusal in filter(None, fates.values()):
        raise refusal
    return settings, [f"Left out {counted(count, 'combination')}: {why}" for why, count in refusals.items()]


def _in_force(given: dict[str, Any]) -> dict[str, Value]:
    """Options that mean nothing to the model return to their defaults, so that such runs are made once."""
    _check_reading({name: given[name] for name in READING})
    if not isinstance(given["initial"], str | None):
        raise InputError(f'initial must be a path or "none", not {shown(given["initial"])}.')
    options = Options(**{name: given[name] for name in SOLVING})
    if not is_users(options.oracle):  # So that one sweep can set a program beside built-in oracles.
        given, options = given | {"oracle_model": None}, replace(options, oracle_model=None)
    given = given | {"model": options.model, "stop": options.stop}  # The framework may decide these.
    return given | {name: DEFAULTS[name] for name in options.unused()} | {"epsilon": str(options.fraction)}


def _check_reading(given: dict[str, Any]) -> None:
    for name, value in given.items():
        if type(value) not in (kinds := _reading_types()[name]):
            wanted = "true or false" if bool in kinds else "a text" if str in kinds else "a whole number"
            raise InputError(f"{name} must be {wanted}, not {shown(value)}.")
    ReadOptions(**given)


@cache
def _reading_types() -> dict[str, tuple[Any, ...]]:
    return {name: get_args(hint) or (hint,) for name, hint in get_type_hints(ReadOptions).items()}


def _check_oracle(spec: Spec, model: Any, oracle: Any, ratio: Any, oracle_model: Any) -> None:
    is_file = isinstance(oracle, str) and names_a_file(oracle)
    oracle = located(spec.folder, oracle) if is_file else oracle
    options = Options(model=model, oracle=oracle, oracle_ratio=ratio, oracle_model=oracle_model)
    options.entry.choose_oracle(options)
