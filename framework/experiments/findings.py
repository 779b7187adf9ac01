"""The sentences that open a report: what was measured, and what came of it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from framework.experiments.comparison import comparisons, speedups
from framework.experiments.exponents import Growth, growths, two_places
from framework.experiments.grouping import groups_of, split
from framework.experiments.kinds import kind_of
from framework.experiments.series import (
    RIVALS,
    Series,
    amount,
    describe,
    differing,
    phrase,
    spelled,
    symbol_of,
    typical,
)
from framework.experiments.table import Row
from mpcsim.wording import counted, listed

ENDINGS = {
    "wrong": "failed the check",
    "limit": "broke a limit of the model",
    "timeout": "ran out of time",
    "error": "failed",
}

_MOST_NAMED, _MOST_GROWTHS = 6, 6


def what_was_measured(rows: list[Row]) -> str:
    values = {key: _distinct([row.settings[key] for row in rows]) for key in rows[0].settings}
    subject = _some(values.pop("program", []) or values.pop("algorithm", []) or [rows[0].record.run.kind])
    models = listed(phrase("model", model) for model in values.pop("model"))
    text = f"This sweep ran {subject} on {_some(values.pop('graph'))}, in {models}"
    details = [
        _range(key, own) for key, own in values.items() if len(own) > 1 or (own and key in ("n", "epsilon"))
    ]
    if (seeds := len(_distinct([row.cells["seed"] for row in rows]))) > 1:
        details.append(counted(seeds, "seed"))
    text += f", with {'; '.join(details)}." if details else "."
    if values.get("stop") == ["reached"]:
        text += " An observer ended each run once its matching was within 1+ε of the maximum."
    costs = [c.replace("_", " ") for c in kind_of(rows).costs if any(row.cells.get(c) for row in rows)]
    return f"{text} The sweep counted {listed(costs)} in {counted(len(rows), 'run')}." if costs else text


def findings(rows: list[Row]) -> list[str]:
    """The main finding comes first. Only a failed check comes before it."""
    growing = [text for growth in growths(rows) if growth.question.leads for text in _growth(growth)]
    costs = [*speedups(rows), *comparisons(rows), *growing[:_MOST_GROWTHS]] or list(_plain_costs(rows))
    return [*_wrong_answers(rows), *costs, *_good_answers(rows), *_unfinished(rows)]


def _distinct(values: Sequence[Any]) -> list[Any]:
    return [value for value in dict.fromkeys(values) if value is not None]


def _some(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1:,} others"]
    return listed(names)


def _range(key: str, values: list[Any]) -> str:
    if len(values) == 1:
        return phrase(key, values[0])
    symbol = symbol_of(key)
    if any(isinstance(value, str | bool) for value in values):
        return f"{symbol} {_some([spelled(value) for value in values])}"
    return f"{symbol} from {spelled(min(values))} to {spelled(max(values))}"


def _growth(growth: Growth) -> Iterator[str]:
    """A sentence for each model and algorithm, on its steepest series and its flattest."""
    for group in groups_of(growth.series):
        for own in split(group.series, RIVALS):
            if not (drawn := [series for series in own if len(series.complete) > 1]):
                continue
            keys = [key for key in differing([series.settings for series in own]) if key not in RIVALS]
            rival = describe(own[0].settings, RIVALS)
            subject = f"the {growth.quantity}" + (f" of {rival}" if rival else "")
            drawn.sort(key=_steepness, reverse=True)
            text = f"In {group.title}, {subject} {_course(growth, drawn[0], keys)}."
            if len(drawn) > 1:
                pronoun = "They" if growth.question.is_plural else "It"
                text += f" {pronoun} {_course(growth, drawn[-1], keys, after=drawn[0])}."
            if len(drawn) > 2:
                text += f" These are the steepest and the flattest of {len(drawn):,} series."
            named = [drawn[0].settings, drawn[-1].settings]
            if bounds := _distinct([growth.question.proven(s | p) for s in named for p in group.places]):
                text += f" The proven exponent is {listed(_distinct([str(one.bound) for one in bounds]))}."
            yield text


def _steepness(series: Series) -> float:
    """The size of the exponent or, for want of a fit, of the only slope."""
    if series.fit:
        return abs(series.fit.exponent)
    return abs(series.slopes[0].slope) if series.slopes else 0.0


def _course(growth: Growth, series: Series, keys: list[str], after: Series | None = None) -> str:
    """Such as "go from 7 to 13 on cycle as n goes from 100 to 10,000 (growth: log n)"."""
    first, *_, last = series.complete
    means = [typical(ys) for ys in series.complete.values()]
    is_flat = min(means) == max(means)
    stay, go = ("stay", "go") if growth.question.is_plural else ("stays", "goes")
    text = f"{stay} at {amount(means[0])}"
    if not is_flat:
        text = f"{go} from {amount(means[0])} to {amount(means[-1])}"
    details = describe(series.settings, [key for key in keys if key != "graph"])
    text += f" on {series.settings['graph']}" + (f" with {details}" if details else "")
    if after is None or (min(after.complete), max(after.complete)) != (first, last):
        text += f" as {growth.question.axis.symbol} goes from {amount(first)} to {amount(last)}"
    if is_flat or not series.fit:
        return text
    if law := growth.law(series):
        return f"{text} (growth: {law})"
    steepens = series.slopes[-1].slope > series.fit.exponent + 0.25
    at_the_end = f", but {two_places(series.slopes[-1].slope)} between the last two points" * steepens
    return f"{text} (exponent {series.fit}{at_the_end})"


def _plain_costs(rows: list[Row]) -> Iterator[str]:
    """For a sweep with nothing to fit or to compare."""
    good = [row for row in rows if row.record.status == "ok"]
    for cost in kind_of(rows).costs:
        if values := [row.cells[cost] for row in good if row.cells.get(cost) is not None]:
            span = " to ".join(_distinct([amount(min(values)), amount(max(values))]))
            words = cost.replace("_", " ").capitalize()
            yield f"{words}: {span}." if " per " in words else f"{words} per run: {span}."


def _wrong_answers(rows: list[Row]) -> Iterator[str]:
    if wrong := [row for row in rows if row.record.status == "wrong"]:
        checked = sum(row.cells["check"] is not None for row in rows)
        programs = _some(_distinct([row.settings["program"] for row in wrong]))
        yield f"The check failed on {len(wrong):,} of {counted(checked, 'answer')}, given by {programs}."


def _good_answers(rows: list[Row]) -> Iterator[str]:
    verdicts = [row.cells["check"] for row in rows if row.cells.get("check") is not None]
    if verdicts and all(verdicts):
        yield "Every answer passed the check."
    if kind_of(rows).has_guarantee:
        yield from _guarantees(rows)
    elif matchings := [
        row for row in rows if row.cells.get("certified") is not None and row.cells["true_ratio"] is not None
    ]:
        short = [row for row in matchings if row.fell_short]
        worst = max(row.cells["true_ratio"] for row in short or matchings)
        if short:
            count = counted(len(short), "matching")
            yield f"{count} fell short of 1+ε, with a true ratio of up to {worst:.4f}."
        else:
            yield f"Every matching is within 1+ε of the maximum. The greatest true ratio is {worst:.4f}."


def _guarantees(rows: list[Row]) -> Iterator[str]:
    if not (known := [row for row in rows if row.cells["true_ratio"] is not None]):
        return
    if short := [row for row in known if row.fell_short]:
        algorithms = _some(_distinct([row.settings["algorithm"] for row in short]))
        yield f"{counted(len(short), 'final matching')} of {algorithms} missed the proven ratio."
    worst = max(known, key=lambda row: row.cells["true_ratio"])
    text = f"The greatest true ratio at the end is {worst.cells['true_ratio']:.4f}"
    are_rivals = len({row.settings["algorithm"] for row in known}) > 1 and worst.cells["true_ratio"] > 1
    yield text + (f", that of {worst.settings['algorithm']}." if are_rivals else ".")


def _unfinished(rows: list[Row]) -> Iterator[str]:
    counts = Counter(row.record.status for row in rows if row.record.result is None)
    if counts:
        reasons = listed(f"{count:,} {ENDINGS[status]}" for status, count in counts.items())
        yield f"Of {counted(len(rows), 'run')}, {counts.total():,} did not finish: {reasons}."
