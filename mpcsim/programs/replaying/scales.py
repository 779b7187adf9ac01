"""How each variable's values become colours. A value keeps its colour for the whole run."""

import math
from collections.abc import Collection
from typing import Any

_MOST_CATEGORIES = 10
_MOST_STOPS = 65


class Scale:
    """Learns the texts that one variable takes."""

    def __init__(self) -> None:
        self._texts: set[str] = set()
        self.is_plain = True
        """Whether it was never a list, a set or a dict."""
        self._telling_rounds = 0
        """The rounds in which it changed, and not alike on all processors as a loop's counter does."""

    def learn(self, changed: Collection[str], processors: int) -> None:
        """`changed` has its new texts in one round."""
        texts = set(changed)
        self._telling_rounds += len(texts) > 1 or 0 < len(changed) < processors
        self.is_plain = self.is_plain and not any(text.endswith(("]", "}", "…")) for text in texts)
        if self.is_plain or len(self._texts) <= _MOST_CATEGORIES:
            self._texts |= texts - {"None"}

    @property
    def is_telling(self) -> bool:
        """Whether colours would show the run's progress. The first round only sets the values."""
        return self._telling_rounds > 1

    def as_dict(self) -> dict[str, Any]:
        """A few values get a colour each. Numbers go by rank, so that one 10**9 flattens no others."""
        numbers = {text: number for text in self._texts if (number := _number(text)) is not None}
        if len(self._texts) <= _MOST_CATEGORIES:
            return {"categories": sorted(self._texts, key=lambda text: (numbers.get(text, math.inf), text))}
        if len(numbers) < len(self._texts) / 2:
            return {}
        ranked = sorted(numbers, key=numbers.__getitem__)
        count = min(len(ranked), _MOST_STOPS)
        return {"stops": [ranked[stop * (len(ranked) - 1) // (count - 1)] for stop in range(count)]}


def _number(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None
