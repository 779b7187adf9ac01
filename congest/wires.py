"""Arcs that mail can be sent over."""

from typing import Any, NamedTuple, Protocol

from mpcsim.arrays import Array
from mpcsim.engine.mail import Mail, as_columns
from mpcsim.engine.placement import as_places
from mpcsim.errors import ProgramError


class Sender(Protocol):
    """A block, or some `Wires`."""

    @property
    def bandwidth(self) -> int: ...

    def send(self, arcs: Any, /, **columns: tuple[Any, int]) -> Mail: ...


class Wires(NamedTuple):
    """Arc a leads from node `tail[a]`, which is on this shard, to `head[a]`."""

    tail: Array
    head: Array
    bandwidth: int

    def send(self, arcs: Any, /, **columns: tuple[Any, int]) -> Mail:
        check_columns(columns)
        values = as_columns({name: column for name, (column, _) in columns.items()}, len(arcs))
        return self.addressed(
            arcs, Mail(arcs, arcs, values, {name: pair[1] for name, pair in columns.items()})
        )

    def addressed(self, arcs: Any, mail: Mail) -> Mail:
        arcs = as_places(arcs, range(len(self.tail)), "This block has no arc")
        mail.source, mail.to, mail.columns["arc"] = self.tail.take(arcs), self.head.take(arcs), arcs
        return mail


def check_columns(columns: dict[str, Any]) -> None:
    if "arc" in columns or not all(isinstance(pair, tuple) and len(pair) == 2 for pair in columns.values()):
        raise ProgramError('Give each column as name=(values, bits). The name "arc" is taken.')
