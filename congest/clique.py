"""The Congested Clique: any node may write to any other, B bits per round."""

from typing import Any

import numpy as np

from congest.block import CongestBlock
from congest.wires import check_columns
from mpcsim.arrays import Array
from mpcsim.engine.mail import Mail, Packed, as_columns
from mpcsim.engine.meter import TrafficMeter
from mpcsim.engine.tally import Figures
from mpcsim.errors import ProgramError


class CliqueBlock(CongestBlock):
    """The arcs are still those of the input graph, and `send` still works on them."""

    def send_to(self, source: Any, to: Any, /, **columns: tuple[Any, int]) -> Mail:
        """An outbox whose row i goes from node `source[i]` to node `to[i]`. Columns are as for `send`."""
        check_columns(columns)
        source, to = self._pairs(source, to)
        values = as_columns({name: column for name, (column, _) in columns.items()}, len(source))
        return Mail(source, to, values, {name: width for name, (_, width) in columns.items()})

    def send_bytes_to(self, source: Array, to: Array, messages: list[bytes] | Packed) -> Mail:
        return Mail.of_bytes(*self._pairs(source, to), messages)

    def _pairs(self, source: Any, to: Any) -> tuple[Array, Array]:
        source, to = self._hosted(source, "send from"), np.asarray(to)
        if to.ndim == 0:
            to = np.full(len(source), to)
        if to.shape != source.shape or (len(to) and to.dtype.kind not in "iu"):
            raise ProgramError(
                f"Give one whole number as the receiver for each of the {len(source):,} senders."
            )
        if (wrong := (to == source) | (to < 0) | (to >= self.count)).any():
            advice = (
                f"In the Congested Clique a node may write to the other nodes, from 0 to {self.count - 1:,}."
            )
            raise self._without_an_edge(source[wrong], to[wrong], advice)
        return source, to.astype(np.int32)

    def _meter_outbox(self, outbox: Mail) -> Figures:
        if "arc" in outbox.columns or outbox is self._inbox:
            return super()._meter_outbox(outbox)
        pairs, places = np.unique(outbox.source.astype(np.int64) << 32 | outbox.to, return_inverse=True)
        meter = TrafficMeter(0, len(pairs), self.bandwidth)
        return self._weigh(outbox, meter, places.astype(np.int32), pairs >> 32, pairs & 0xFFFFFFFF)
