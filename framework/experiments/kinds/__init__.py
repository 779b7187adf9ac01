"""The kinds of run that a sweep can make. A new kind takes one file here, and a place in `KINDS`."""

from collections.abc import Collection

from framework.experiments.kind import Kind
from framework.experiments.kinds.matching import MATCH
from framework.experiments.kinds.program import PROGRAM

KINDS: dict[str, Kind] = {kind.run.kind: kind for kind in (PROGRAM, MATCH)}
"""`match` has no mark, so it comes last."""


def kind_with(keys: Collection[str]) -> Kind:
    """The kind of a spec that has these keys."""
    return next(kind for kind in KINDS.values() if all(mark in keys for mark in kind.marks))
