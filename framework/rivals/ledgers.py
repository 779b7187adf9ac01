"""What each rival counts, besides its oracle calls."""

from dataclasses import dataclass


@dataclass
class AuctionLedger:
    top_price: int
    """The price at which an item is no longer demanded, in steps."""
    highest_price: int = 0
    """The highest that any item reached."""
    sales: int = 0
    """How often an item got a new owner, after the first matching."""


@dataclass
class LayeringLedger:
    """A length is the number of matched edges on an augmenting path."""

    layerings: int = 0
    """The random layerings that were drawn, whether or not they led to a call."""
    longest_tried: int = 0
    longest_found: int = 0
