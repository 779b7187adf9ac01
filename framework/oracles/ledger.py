"""What a per-processor program cost as the oracle."""

from dataclasses import dataclass, fields

_PEAKS = ("most_rounds", "peak_edge_bits", "peak_memory")


@dataclass(frozen=True)
class OracleLedger:
    """The cost of a program's runs on the graphs H, one per call. It is no part of the run's own ledger."""

    calls: int = 0
    rounds: int = 0
    most_rounds: int = 0
    """The most in one call: the paper's T(n, m), as far as this run saw it."""
    messages: int = 0
    bits: int | None = None
    """This and `peak_edge_bits` are None in MPC."""
    peak_edge_bits: int | None = None
    words: int | None = None
    """This and `peak_memory` are None outside MPC."""
    peak_memory: int | None = None

    def __add__(self, other: "OracleLedger") -> "OracleLedger":
        combined = {}
        for field in fields(self):
            both = (getattr(self, field.name), getattr(other, field.name))
            if counts := [count for count in both if count is not None]:
                combined[field.name] = max(counts) if field.name in _PEAKS else sum(counts)
        return OracleLedger(**combined)
