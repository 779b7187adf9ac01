"""Sentences that set rivals side by side: algorithms, oracles, modes of control, and workers."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from framework.experiments.series import amount, describe, differing, grouped, spelled, typical
from framework.experiments.table import Row
from mpcsim.wording import counted, listed

_MOST_SENTENCES, _MOST_RIVALS = 4, 5
_OF_THE_INPUT = ("n", "window")
"""Rivals meet only where these are equal."""


class _Contest(NamedTuple):
    key: str
    """The setting in which the rivals differ."""
    cost: str
    """The column that decides."""
    naming: str = "{}"
    unit: str | None = None
    """What the cost counts, if that is not the column's name."""


_CONTESTS = (
    _Contest("program", "rounds"),
    _Contest("framework", "oracle_calls"),
    _Contest("control", "rounds", "{} control"),
    _Contest("oracle", "oracle_calls", "the oracle {}"),
    _Contest("algorithm", "total_path_length", unit="edges on augmenting paths"),
    _Contest("algorithm", "work_per_update", unit="steps per update"),
    _Contest("oracle", "work_per_update", "the oracle {}", "steps per update"),
)


def comparisons(rows: list[Row]) -> list[str]:
    """Of the first setting that has rivals. Each graph gets a sentence, at its greatest n and least ε."""
    for contest in _CONTESTS:
        if contest.cost not in rows[0].shown_results:
            continue
        entrants = [row for row in rows if contest.key in row.settings and row.settings.get("epsilon") != 0]
        own_keys = _keys_of_some(entrants, contest.key)
        meetings = [
            (settings, members)
            for settings, members in grouped(entrants, (contest.key, *own_keys))
            if len({row.settings[contest.key] for row in members}) > 1
            and any(_costs(runs, contest.cost) for _, runs in grouped(members))
        ]
        if meetings:
            keys = differing([settings for settings, _ in meetings])
            sentences = [
                f"{_where(settings, keys)}, {_ranking(contest, own_keys, members)}."
                for settings, members in _hardest(meetings)
            ]
            return sentences[:_MOST_SENTENCES]
    return []


def speedups(rows: list[Row]) -> Iterator[str]:
    """The most workers against the fewest, on the largest graph of each family."""
    timed = [row for row in rows if row.cells.get("workers") and row.record.status == "ok"]
    meetings = [pair for pair in grouped(timed, ["workers"]) if len(grouped(pair[1])) > 1]
    for settings, members in _hardest(meetings)[:_MOST_SENTENCES]:
        seconds = {s["workers"]: typical(_costs(runs, "seconds_solve")) for s, runs in grouped(members)}
        few, many = min(seconds), max(seconds)
        where = _where(settings, differing([settings for settings, _ in meetings]))
        yield (
            f"{where}, {counted(many, 'worker')} took {amount(seconds[many])} s and {few:,} took "
            f"{amount(seconds[few])} s: a speed-up of {seconds[few] / seconds[many]:.2f}, "
            f"where {many / few:.3g} is ideal."
        )


def _keys_of_some(rows: list[Row], rival: str) -> list[str]:
    """The settings that some rivals have and others lack, such as a parameter of one program.

    ε is among them if the rivals have no value of it in common, as when each runs at its own default.
    """
    having, epsilons = defaultdict(set), defaultdict(set)
    for row in rows:
        epsilons[row.settings[rival]].add(row.settings.get("epsilon"))
        for key, value in row.settings.items():
            if value is not None and key not in _OF_THE_INPUT:
                having[key].add(row.settings[rival])
    if rows and not set.intersection(*epsilons.values()):
        having["epsilon"] = set()
    return [key for key, rivals in having.items() if rivals != having[rival]]


def _hardest(meetings: list[tuple[dict[str, Any], list[Row]]]) -> list[tuple[dict[str, Any], list[Row]]]:
    by_graph = defaultdict(list)
    for settings, members in meetings:
        by_graph[settings["graph"], settings["model"]].append((settings, members))
    return [
        max(own, key=lambda meeting: (-(meeting[0].get("epsilon") or 0), meeting[0]["n"] or 0))
        for own in by_graph.values()
    ]


def _where(settings: dict[str, Any], keys: list[str]) -> str:
    named = [key for key in settings if key != "graph" and (key in keys or key in ("n", "epsilon"))]
    details = describe(settings, named)
    return f"On {settings['graph']}" + (f" ({details})" if details else "")


def _costs(runs: list[Row], cost: str) -> list[float]:
    """One per seed, or none unless every seed gave a good answer."""
    are_good = all(row.record.status == "ok" and not row.fell_short for row in runs)
    return [row.cells[cost] for row in runs if row.cells[cost] is not None] if are_good else []


def _ranking(contest: _Contest, own_keys: list[str], members: list[Row]) -> str:
    costs, failures = {}, []
    for settings, runs in grouped(members):
        name = contest.naming.format(spelled(settings[contest.key]))
        name += f" with {details}" if (details := describe(settings, own_keys)) else ""
        if own := _costs(runs, contest.cost):
            costs[name] = own
        else:
            failures.append(f"{name} {_failure(runs)}")
    return "; ".join(
        [_winner(costs, contest.unit or contest.cost.replace("_", " ")), *failures[:_MOST_RIVALS]]
    )


def _winner(costs: dict[str, list[float]], unit: str) -> str:
    means = {name: typical(own) for name, own in costs.items()}
    best, *others = sorted(means, key=lambda name: means[name])
    if all(means[name] == means[best] for name in others):
        return f"{listed([best, *others])} took {amount(means[best])} {unit}"
    against = listed(f"{amount(means[name])} for {name}" for name in others[:_MOST_RIVALS])
    text = f"{best} took the fewest {unit}: {amount(means[best])}, against {against}"
    if max(costs[best]) >= min(costs[others[0]]):
        text += f", but {others[0]} did as well in some runs"
    return text


def _failure(runs: list[Row]) -> str:
    if any(row.record.status == "wrong" for row in runs):
        return "failed the check"
    if any(row.record.status != "ok" for row in runs):
        return "did not finish"
    if any(row.cells.get("out_of_calls") for row in runs):
        return f"ran out of its {runs[0].cells['max_calls']:,} calls"
    return "fell short of 1+ε" if any(row.fell_short for row in runs) else "has no such count"
