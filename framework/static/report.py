"""The text that `mpcsim match` prints, made from the fields of its JSON."""

import math
from typing import Any

from mpcsim.wording import counted, figure, table

_QUANTITIES = {
    "oracle_calls": "oracle calls",
    "passes": "passes",
    "calls_per_stage": "  in one stage",
    "phases_per_scale": "phases in one scale",
    "pass_bundles_per_phase": "pass-bundles in one phase",
    "largest_structure": "largest structure",
    "active_structures": "active at a phase's end",
    "rounds": "rounds",
}
_PARTS = {"oracle": "oracle (T_matching)", "upkeep": "upkeep (T_process)", "control": "control"}
_COUNTS = {
    "initial_calls": "calls for the first matching",
    "sampling_calls": "sampling calls",
    "confirming_calls": "confirming calls",
    "products": "matrix–vector products",
    "inside_arcs": "arcs read inside structures",
    "certificate_arcs": "arcs read for the certificate",
}
_PEAKS = {
    "peak_memory": ("words kept by a machine", "memory_limit"),
    "peak_sent": ("words sent in a round", "memory_limit"),
    "peak_received": ("words received in a round", "memory_limit"),
    "peak_edge_bits": ("bits on an edge in a round", "bandwidth"),
}


def report(result: dict[str, Any]) -> str:
    seconds = "{solve:.2f} s to solve, {read:.2f} s to read".format(**result["seconds"])
    head = [*_summary(result), ("time", seconds)]
    parts = ["\n".join(f"{label:<10}{text}" for label, text in head)]
    if result["measured"]:
        parts.append(table([("", "measured", "bound"), *_costs(result)]))
    return "\n\n".join(filter(None, [*parts, "\n".join(_remarks(result))]))


def _summary(result: dict[str, Any]) -> list[tuple[str, str]]:
    graph, ledger = result["graph"], result["ledger"] or {}
    notes = f" ({'; '.join(graph['notes'])})" if graph["notes"] else ""
    model = result["model"]
    if "machines" in ledger:
        model += " on {machines:,} × {memory_limit:,} words".format(**ledger)
    if "passes" in ledger:
        model += f" from {'disk' if ledger['from_disk'] else 'memory'}, ε = {result['epsilon']:g}"
        origin = f", boosted from {result['initial_size']:,}"
    elif result["oracle"] is None:
        model += ", exact (Edmonds)"
        origin = ""
    else:
        model += ", ε = {epsilon:g}, oracle {oracle} (c = {oracle_ratio:g}), seed {seed}".format(**result)
        origin = f", boosted from {result['initial_size']:,}"
    origin += f" (starting from {result['initial']})" if result["initial"] else ""
    ratio = math.ceil(result["upper_bound"] * 10**4 / result["size"]) / 10**4 if result["size"] else 1
    proof = f"no matching exceeds {result['upper_bound']:,}, so the ratio is at most {ratio:.4f}"
    edges = counted(graph["records"], "row") if graph["edges"] is None else counted(graph["edges"], "edge")
    return [
        ("graph", f"{counted(graph['vertices'], 'vertex', 'vertices')}, {edges}{notes}"),
        ("model", model),
        ("matching", counted(result["size"], "edge") + origin),
        ("proof", proof if result["certified"] else f"{proof}, which is NOT within 1+ε"),
    ]


def _costs(result: dict[str, Any]) -> list[tuple[str, ...]]:
    ledger = result["ledger"] or {}
    rows: list[tuple[str, ...]] = [
        (_QUANTITIES[name], figure(value), figure(result["bounds"][name]))
        for name, value in result["measured"].items()
    ]
    rows += [(f"  {_PARTS[name]}", figure(value), "") for name, value in (result["rounds"] or {}).items()]
    rows += [(label, figure(ledger[name]), "") for name, label in _COUNTS.items() if ledger.get(name)]
    if "passes" in ledger:
        rows[1:1] = [(f"  {step}", figure(passes), "") for step, passes in ledger["steps"].items()]
        return [*rows, ("words kept", figure(ledger["peak_memory"]), "")]
    return rows + [
        (label, figure(ledger[name]), figure(ledger[limit]))
        for name, (label, limit) in _PEAKS.items()
        if name in ledger
    ]


def _remarks(result: dict[str, Any]) -> list[str]:
    remarks, ledger = [], result["ledger"] or {}
    if result["schedule_epsilon"]:
        rounds = " That on rounds takes this run's mean rounds a call for T." if result["rounds"] else ""
        remarks.append(f"The bounds are the paper's for ε′ = {result['schedule_epsilon']}.{rounds}")
    if "global_checks" in ledger:
        remarks.append(f"Global control was free: {ledger['global_checks']:,} global checks took no round.")
    if "global_checks" in ledger and result["oracle"].startswith("throttled"):
        remarks.append("So was the throttled oracle's choice of the edges to keep.")
    if ledger and not result["oracle_metered"]:
        remarks.append("The oracle is a black box: its calls are counted, its rounds are not.")
    if result["stop"] == "schedule":
        remarks.append("This is the paper's schedule, less the steps that its guarantee does not need.")
    return remarks
