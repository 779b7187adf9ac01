"""`mpcsim bounds`: the papers' schedule and bounds for an ε."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from framework.boosting.schedule import Schedule
from framework.cli.console import print_json, print_text
from mpcsim.errors import InputError
from mpcsim.wording import figure, table

_SUMMARY = {
    "schedule_epsilon": "ε′, the largest power of two ≤ min(ε, 1/4)",
    "max_label": "ℓmax, also the stages per pass-bundle",
    "initial_calls": "oracle calls for the first matching",
    "calls_per_stage": "oracle calls per stage",
    "pass_bundles": "pass-bundles in all",
    "largest_structure": "Δ, the largest structure",
    "oracle_calls": "oracle calls in all",
    "mpc_rounds_per_t": "MPC rounds, in units of T",
    "congest_rounds_per_t": "CONGEST rounds, in units of T",
}


def bounds(
    epsilon: Annotated[str, typer.Option(metavar="E", help="At most 1, such as 0.05 or 1/16.")] = "0.05",
    oracle_ratio: Annotated[float, typer.Option(metavar="C", help="The oracle's approximation ratio c.")] = 2,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show the papers' schedule for ε = E, and the bounds that follow from it."""
    from framework.epsilon import checked_epsilon
    from framework.oracles.oracle import checked_ratio

    if (fraction := checked_epsilon(epsilon)) == 0:
        raise InputError("There is no schedule for --epsilon 0.")
    fields = _fields(Schedule(fraction, checked_ratio(oracle_ratio)))
    if as_json:
        return print_json(fields)
    values = fields | fields["bounds"]
    summary = [(label, _shown(values[name])) for name, label in _SUMMARY.items()]
    header = ("scale h", "phases", "pass-bundles per phase", "on hold from size", "largest structure")
    scales = [tuple(map(_shown, scale.values())) for scale in fields["scales"]]
    remark = "T is the rounds that one oracle call takes on H. In CONGEST, each may take Δ rounds on G."
    print_text("\n\n".join([table(list(summary)), table([header, *scales]), remark]))


def _fields(schedule: Schedule) -> dict[str, Any]:
    return {
        "epsilon": float(schedule.epsilon),
        "oracle_ratio": schedule.oracle_ratio,
        "schedule_epsilon": f"1/{schedule.inverse}",
        "max_label": schedule.max_label,
        "bounds": {
            "initial_calls": schedule.initial_calls,
            "calls_per_stage": schedule.calls_per_stage,
            "pass_bundles": schedule.pass_bundles,
            "largest_structure": schedule.largest_structure,
            "oracle_calls": schedule.oracle_calls,
            "mpc_rounds_per_t": schedule.oracle_calls,
            "congest_rounds_per_t": schedule.oracle_calls * schedule.largest_structure,
        },
        "scales": [asdict(scale) | {"h": str(scale.h)} for scale in schedule.scales],
    }


def _shown(value: int | str) -> str:
    return value if isinstance(value, str) else f"{value:,}" if value < 10**18 else figure(value)
