"""The hook through which an observer gets to see a search on one processor."""

from collections.abc import Callable
from typing import TypeAlias

from framework.boosting.search import SearchLoop

Watch: TypeAlias = Callable[[SearchLoop], None]
"""Is shown a search before it starts. It may look on, and must change nothing that the search does."""


def unwatched(search: SearchLoop) -> None:
    pass
