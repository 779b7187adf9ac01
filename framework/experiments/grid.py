"""From a spec to its runs. Whatever can be refused without reading a graph is refused here."""

import math
import os
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from itertools import product
from typing import NamedTuple

from framework.experiments.families import resized
from framework.experiments.parameters import PREFIX
from framework.experiments.run import Run, Value, as_written, file_digest, located
from framework.experiments.spec import Spec
from mpcsim.errors import InputError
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
    runs, make = {}, spec.kind.run
    for (graph, source), options in product(graphs.items(), settings):
        inputs = {"graph": source} | {key: digest(path) for key, path in make.files_among(options).items()}
        run = make(graph, options, inputs)
        if run.is_generated and follows_epsilon(graph) and "epsilon" in options:
            inputs["graph"] = generate(with_epsilon(graph, Fraction(str(options["epsilon"])))).description
        run = make(graph, options | make.reading, inputs) if run.is_generated else run
        runs[run.identity] = run
    used = {key for run in runs.values() for key in run.chosen}
    if any(run.is_generated for run in runs.values()):
        used.add("n")
    for key, values in spec.axes.items():
        if key.startswith(PREFIX) and key not in used and values != [None]:
            taker = "program" if "program" in make.defaults else "algorithm of this sweep"
            raise InputError(f"{key} is given, but no {taker} takes {key.removeprefix(PREFIX)}.")
    warnings += [
        f"{key} applies to none of the runs."
        for key, values in spec.axes.items()
        if key not in (make.source, *used) and any(value != make.defaults.get(key) for value in values)
    ]
    return Grid(list(runs.values()), warnings)


def _graphs(spec: Spec, digest: Callable[[str], str]) -> dict[str, str]:
    """Each graph's text, with its entry in `Run.inputs`."""
    sizes = [n if n is None else whole_number("n", n, 1) for n in spec.axes.get("n", [None])]
    graphs, key = {}, spec.kind.run.source
    for text in spec.axes[key]:
        if not isinstance(text, str):
            raise InputError(f"Each {key} must be a path or a generator, not {shown(text)}.")
        if os.path.isfile(located(spec.folder, text)) or not is_generator(text):
            graphs[text] = digest(text)
            continue
        for sized in (text if n is None else resized(text, n) for n in sizes):
            graphs[sized] = generate(sized).description
    return graphs


def _settings(spec: Spec) -> tuple[list[dict[str, Value]], list[str]]:
    """A combination that cannot run is left out, unless that leaves some value with no run at all."""
    make, in_force = spec.kind.run, spec.kind.in_force(spec.folder)
    defaults = make.defaults
    params = [key for key in spec.axes if key.startswith(PREFIX)]
    keys = sorted((key for key in (*defaults, *params) if key in spec.axes), key=lambda key: key == "seed")
    settings: list[dict[str, Value]] = []
    refusals: Counter[str] = Counter()
    fates: dict[tuple[str, str], InputError | None] = {}
    for values in product(*(spec.axes[key] for key in keys)):
        given = dict(zip(keys, values, strict=True))
        parts = [(key, repr(value)) for key, value in given.items()]
        try:
            make.check_reading({name: given.get(name, default) for name, default in make.reading.items()})
            options = in_force(defaults | given)
        except InputError as error:
            reason = as_written(str(error), spec.folder)
            refusals[reason] += 1
            fates = dict.fromkeys(parts, InputError(reason)) | fates
        else:
            settings.append(options)
            fates |= dict.fromkeys(parts)
    for refusal in filter(None, fates.values()):
        raise refusal
    return settings, [f"Left out {counted(count, 'combination')}: {why}" for why, count in refusals.items()]
