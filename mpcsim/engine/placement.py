"""Which processors a shard hosts, and the check that a column names only such processors."""

from typing import Any, NamedTuple

import numpy as np

from mpcsim.arrays import Array
from mpcsim.columns.moving import is_int32_column
from mpcsim.columns.operations import extremes
from mpcsim.errors import ProgramError


class Placement(NamedTuple):
    """Which processors a shard hosts. Each shard takes an equal run of them; the last ones may get none."""

    processors: int
    shards: int
    shard: int

    @property
    def share(self) -> int:
        return max(1, -(-self.processors // self.shards))

    @property
    def hosted(self) -> range:
        start = min(self.shard * self.share, self.processors)
        return range(start, min(start + self.share, self.processors))

    @property
    def busy(self) -> bool:
        return self.shard == 0 or len(self.hosted) > 0


def as_places(values: Any, allowed: range, complaint: str) -> Array:
    """A column of 32-bit numbers, all within `allowed`."""
    if is_int32_column(values):
        least, greatest = extremes(values) if len(values) else (allowed.start, allowed.stop - 1)
        if allowed.start <= least and greatest < allowed.stop:
            return values  # type: ignore[no-any-return]
    array = np.asarray(values)
    if array.ndim != 1 or (len(array) and array.dtype.kind not in "iu"):
        raise ProgramError(f"Expected a column of integers, not {array.dtype} of shape {array.shape}.")
    if len(array):
        for value in (int(array.min()), int(array.max())):
            if value not in allowed:
                raise ProgramError(
                    f"{complaint} {value:,}: it has {allowed.start:,} to {allowed.stop - 1:,}."
                )
    return np.ascontiguousarray(array, np.int32)
