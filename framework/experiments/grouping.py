"""Sorts series into the groups that share a panel or a sentence, and shows equal ones only once."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from framework.experiments.series import Series, phrase
from mpcsim.wording import listed

_PLACE = ("model", "control")
_RESOURCES = ("memory", "alpha", "machines", "bandwidth", "shards", "workers", "transport", "threads")


class Group(NamedTuple):
    places: list[dict[str, Any]]
    """Each pair of model and control in which these very series were measured."""
    series: list[Series]

    @property
    def title(self) -> str:
        """Such as "MPC and CONGEST (free and paid control)"."""
        modes = defaultdict(list)
        for place in self.places:
            modes[phrase("model", place["model"])].append(place["control"])
        return listed(
            f"{model} ({listed(own)} control)" if any(own) else model for model, own in modes.items()
        )


def groups_of(all_series: Sequence[Series]) -> list[Group]:
    """One group for each model and mode of control, unless an earlier group has the same values."""
    with_modes = {one.settings["model"] for one in all_series if one.settings["control"] != "free"}
    groups: dict[Hashable, Group] = {}
    for members in split(all_series, _PLACE):
        model, control = (members[0].settings[key] for key in _PLACE)
        distinct = _without_idle_resources(members)
        content = frozenset((_besides(one, (*_PLACE, *_RESOURCES)), _values(one)) for one in distinct)
        has_choice = len(distinct) > len({_besides(one, _RESOURCES) for one in distinct})
        if has_choice:  # The legend will name limits, which another model does not have.
            content = frozenset((_besides(one, ("control",)), _values(one)) for one in distinct)
        group = groups.setdefault(content, Group([], distinct))
        group.places.append({"model": model, "control": control if model in with_modes else None})
    return list(groups.values())


def split(all_series: Iterable[Series], keys: Sequence[str]) -> list[list[Series]]:
    """The series that agree in these settings, in the order of their first appearance."""
    parts = defaultdict(list)
    for series in all_series:
        parts[tuple(series.settings.get(key) for key in keys)].append(series)
    return list(parts.values())


def _without_idle_resources(members: list[Series]) -> list[Series]:
    """Leave out each resource that changes no value, as the bandwidth changes no count of oracle calls."""
    for key in _RESOURCES:
        if key not in members[0].settings:
            continue
        kept = {_besides(series, (key,)): series for series in members}
        if all(_values(series) == _values(kept[_besides(series, (key,))]) for series in members):
            members = [replace(series, settings=series.settings | {key: None}) for series in kept.values()]
    return members


def _besides(series: Series, keys: Sequence[str]) -> Hashable:
    return tuple(item for item in series.settings.items() if item[0] not in keys)


def _values(series: Series) -> Hashable:
    return tuple((x, *ys) for x, ys in series.samples.items()), series.unfinished
