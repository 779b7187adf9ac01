"""`match`: a (1+ε)-approximate maximum matching, its proof and its cost."""

import json
import os
import time
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from congest.ledger import CongestLedger
from framework.answers.files import write_certificate, write_matching
from framework.answers.initial import starting_matching
from framework.boosting.bounds import Compared, Rounds, compare, round_bound
from framework.boosting.schedule import Schedule
from framework.boosting.search import Record
from framework.epsilon import Epsilon
from framework.models.distributed.model import ORACLE_STEPS, UPKEEP_STEPS
from framework.models.induced.run import compare_induced, induced_oracle
from framework.models.runs import Outcome
from framework.models.stream.meter import StreamLedger
from framework.models.stream.run import compare_stream, starting_matching_in_stream
from framework.oracles.choice import choose_oracle, names_a_file
from framework.oracles.oracle import Oracle
from framework.static.options import Options
from framework.static.pictures.request import Pictures
from framework.static.recovery import Recovery
from framework.static.result import Result, Seconds
from framework.static.solving import solve
from mpcsim.engine.backend import Progress, ignore_progress
from mpcsim.inputs.load import load_for
from mpcsim.inputs.streamed import StreamedGraph, open_graph
from mpcsim.mpc.ledger import MpcLedger
from mpcsim.output import PathLike, check_writable, write_whole


def match(
    graph: Any,
    epsilon: Epsilon = 0.05,
    model: str = "mpc",
    seed: int = 0,
    *,
    oracle: str | Callable[..., Any] = "greedy",
    oracle_ratio: float | None = None,
    stop: str = "certificate",
    memory: int | None = None,
    alpha: float | None = None,
    machines: int | None = None,
    bandwidth: int | None = None,
    shards: int = 1,
    workers: int | None = None,
    address: str | None = None,
    retries: int = 3,
    checkpoint: PathLike | None = None,
    initial: Any = None,
    output: PathLike | None = None,
    certificate: PathLike | None = None,
    trace: PathLike | bool | None = None,
    plot: PathLike | None = None,
    structures: PathLike | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Result:
    """Boost an oracle's matching until no matching is more than 1+ε times as large, and prove that.

    `graph` is anything that `mpcsim.load_graph` takes, and `reading` holds that function's options. The other
    keywords mirror the options of `mpcsim match`. `oracle` may be a function `oracle(n, edges) -> rows`,
    `initial` may be pairs of names, and `trace=True` keeps the trace in the result alone. `progress` is
    called with the latest figures now and then. It takes O(ε⁻⁷·log(1/ε)) oracle calls, and in practice
    hundreds (Mitrović and Sheu, "A framework for boosting matching approximation").

    >>> result = match([("a", "b"), ("b", "c"), ("c", "d")], epsilon=0.25, initial=[("b", "c")])
    >>> result.edges, result.upper_bound, result.certified
    ([('a', 'b'), ('c', 'd')], 2, True)
    """
    limits = memory, alpha, machines, bandwidth
    options = Options(model, epsilon, oracle, oracle_ratio, stop, seed, *limits, shards, workers, address)
    trace_file = trace if isinstance(trace, str | os.PathLike) else None
    oracle_file = oracle.rpartition(":")[0] if isinstance(oracle, str) and names_a_file(oracle) else None
    check_writable([output, certificate, trace_file, plot, structures], [graph, initial, oracle_file])
    pictures = Pictures(options, plot, structures)
    chosen = induced_oracle(str(oracle)) if model == "induced" else choose_oracle(oracle, oracle_ratio)
    recovery = Recovery(options, checkpoint, retries)

    start = time.perf_counter()
    streams = model == "stream"
    loaded = open_graph(graph, **reading) if streams else load_for(options.workers, graph, **reading)
    pictures.check_size(loaded)
    pairs, origin = (starting_matching_in_stream if streams else starting_matching)(loaded, initial)
    if options.workers is None and not isinstance(loaded, StreamedGraph):
        _ = loaded.edges  # Making a generated graph is part of reading. Workers make their own parts.
    read = time.perf_counter() - start
    outcome, solved = solve(
        loaded, pairs, options, chosen, bool(trace or plot), progress or ignore_progress, recovery
    )

    exact = options.fraction == 0
    result = Result(
        graph=loaded,
        model=model,
        oracle=None if exact or streams else chosen.name,
        oracle_ratio=None if exact or streams else chosen.ratio,
        stop=None if exact else stop,
        seed=options.seed,
        initial=origin,
        seconds=Seconds(read, solved, *outcome.times or ()),
        _epsilon=options.fraction,
        _record=outcome.record,
        _answer=outcome.answer,
        _compared={} if exact else _compared(outcome, options, chosen),
        ledger=outcome.ledger,
        rounds=_split_rounds(outcome),
        oracle_metered=chosen.metered,
        trace=_trace(outcome) if trace else None,
        warnings=(*loaded.reading.doubts, *recovery.remarks, *_warnings(outcome.record, options, chosen)),
    )
    _write(result, output, certificate, trace_file)
    if remarks := pictures.draw(result, _trace(outcome) if plot else [], chosen, pairs):
        return replace(result, warnings=(*result.warnings, *remarks))
    return result


def _split_rounds(outcome: Outcome) -> Rounds | None:
    if not isinstance(outcome.ledger, MpcLedger | CongestLedger):
        return None
    steps = outcome.ledger.steps
    oracle, upkeep = (
        sum(steps[s].rounds for s in part if s in steps) for part in (ORACLE_STEPS, UPKEEP_STEPS)
    )
    return Rounds(oracle, upkeep, outcome.ledger.rounds - oracle - upkeep)


def _compared(outcome: Outcome, options: Options, oracle: Oracle) -> dict[str, Compared]:
    schedule = Schedule(options.fraction, oracle.ratio)
    if isinstance(outcome.ledger, StreamLedger):
        return compare_stream(outcome.record, outcome.ledger, schedule)
    if options.model == "induced":
        return compare_induced(outcome.record, schedule)
    compared = compare(outcome.record, schedule)
    if rounds := _split_rounds(outcome):
        bound = round_bound(rounds, outcome.record.oracle_calls, schedule, options.model)
        compared["rounds"] = Compared(sum(rounds), bound)
    return compared


def _trace(outcome: Outcome) -> list[dict[str, Any]]:
    """Each round with the size and bound that all processors knew after it. With no rounds, each phase."""
    record = outcome.record
    known = [(record.initial_round, record.initial_size, record.initial_bound)]
    known += [(phase.round, phase.size, phase.upper_bound) for phase in record.phases]
    if outcome.trace is None:
        return [{"phase": i, "size": size, "upper_bound": bound} for i, (_, size, bound) in enumerate(known)]
    rounds = [round or 0 for round, _, _ in known]
    states = [(None, None), *((size, bound) for _, size, bound in known)]
    return [
        line | dict(zip(("size", "upper_bound"), states[bisect_right(rounds, line["round"])], strict=True))
        for line in outcome.trace
    ]


def _warnings(record: Record, options: Options, oracle: Oracle) -> list[str]:
    run = "--epsilon 0" if options.fraction == 0 else f"--model {options.model}"
    warnings = [f"--{name.replace('_', '-')} does not apply to {run}." for name in options.unused()]
    if record.upper_bound > (1 + options.fraction) * record.size:
        warnings.append(
            "The schedule ended before the ratio 1+ε was proven. "
            f"Is {oracle.name} weaker than c = {oracle.ratio:g}?"
        )
    return warnings


def _write(
    result: Result, output: PathLike | None, certificate: PathLike | None, trace: PathLike | None
) -> None:
    if output is not None:
        write_matching(output, result.edges)
    if certificate is not None:
        write_certificate(certificate, result.certificate)
    if trace is not None:
        with write_whole(trace) as file:
            file.writelines(json.dumps(line) + "\n" for line in result.trace or [])
