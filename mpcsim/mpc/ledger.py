"""What an MPC run cost."""

from dataclasses import dataclass, field

from mpcsim.engine.ledger import Ledger
from mpcsim.engine.tally import Tally, by_single_step, in_all
from mpcsim.mpc.sizing import memory_exponent


@dataclass(frozen=True)
class MpcCost:
    """A peak is the most words that one machine kept, sent or received in one round."""

    rounds: int = 0
    messages: int = 0
    words: int = 0
    peak_memory: int = 0
    peak_sent: int = 0
    peak_received: int = 0


@dataclass(frozen=True)
class MpcLedger(MpcCost, Ledger):
    """The cost of a whole run, and of each named step. Nothing in it depends on the sharding."""

    machines: int = 0
    memory_limit: int = 0
    steps: dict[str, MpcCost] = field(default_factory=dict)
    memory_exponent: float | None = None
    """log S / log n, for n vertices or rows."""
    lost: int = 0
    """Of the messages, those that did not arrive under seeded faults."""


def mpc_ledger(tallies: list[Tally], machines: int, memory: int, n: int) -> MpcLedger:
    costs = {name: MpcCost(**figures) for name, figures in by_single_step(tallies).items()}
    return MpcLedger(
        **in_all(tallies),
        machines=machines,
        memory_limit=memory,
        steps=costs,
        memory_exponent=memory_exponent(n, memory),
    )
