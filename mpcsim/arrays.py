"""Names for the array types that pass between modules."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

Columns: TypeAlias = dict[str, Array]
"""Rows stored by column: named arrays of one length."""

NONE = -1
"""Stands in an integer column for "no vertex", "no machine" and the like."""
