"""Numbers, names and tables as messages and reports show them."""

from collections.abc import Iterable
from decimal import Decimal


def counted(count: int, noun: str, plural: str = "") -> str:
    """A number with its noun.

    >>> counted(1, "loop"), counted(1200, "vertex", "vertices")
    ('1 loop', '1,200 vertices')
    """
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


def shown(value: object) -> str:
    """A name or a piece of a file, fit for a one-line message."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:59] + "…")
    text = str(value)
    return text if len(text) <= 60 else text[:59] + "…"


def figure(value: int) -> str:
    """A count in full, or to three digits if it is long.

    >>> figure(4096), figure(183_918_914_150_404)
    ('4,096', '1.84e+14')
    """
    return f"{value:,}" if value < 10**9 else f"{value if value < 10**300 else Decimal(value):.2e}"


def table(rows: list[tuple[str, ...]]) -> str:
    """The first column flush left, and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "   ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows
    )


def either(choices: Iterable[str]) -> str:
    """
    >>> either(["a", "b", "c"]), either(["a"])
    ('a, b or c', 'a')
    """
    *others, last = choices
    return f"{', '.join(others)} or {last}" if others else last


def listed(items: Iterable[str]) -> str:
    """
    >>> listed(["a", "b", "c"]), listed(["a"])
    ('a, b and c', 'a')
    """
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def as_power_of_n(exponent: float | None) -> str:
    """What follows a machine's memory in a report."""
    return "" if exponent is None else f" (S = n^{exponent:.2f})"


def without_terminal_codes(text: str, keep: str = "\n") -> str:
    r"""`text` with every character that a terminal would act on spelled out, but for those in `keep`.

    >>> print(without_terminal_codes("\x1b[31mred"))
    \x1b[31mred
    """
    return "".join(c if c.isprintable() or c in keep else c.encode("unicode_escape").decode() for c in text)
