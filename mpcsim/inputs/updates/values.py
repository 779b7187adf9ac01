"""What the fields of an update may say: insert or delete, and when."""

import re
from datetime import UTC, datetime

MARKS = {
    **dict.fromkeys(("+", "insert", "ins", "add"), True),
    **dict.fromkeys(("-", "−", "–", "delete", "del", "remove"), False),
}
BITS = {"1": True, "0": False}
UNITS = {"1": True, "+1": True, "-1": False, "−1": False}
SIGN_LABELS = ("op", "operation", "action", "sign", "type", "insert", "update", "event")

_LATEST = 2**61
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([,.'\xa0\u202f ])[0-9]{3}(\1[0-9]{3})+")
_YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})(?![0-9])")


def parse_time(text: str) -> int | float | None:
    """A number as it stands, or a date with its year first as seconds since 1970, in UTC unless it says.

    >>> [parse_time(text) for text in ("12", "1.5e1", "1970-01-02", "1970-01-01T02:00+01:00", "1/2/2024")]
    [12, 15, 86400, 3600, None]
    """
    if _THOUSANDS.fullmatch(text):
        text = re.sub("[^0-9]", "", text)
    if len(text) > 40:
        return None
    if _NUMBER.fullmatch(text):
        value = int(text) if text.isdecimal() else float(text.replace(",", "."))
    elif date := _YEAR_FIRST.match(text):
        try:
            rest = text[date.end() :].removesuffix(" UTC")
            moment = datetime.fromisoformat(f"{date[1]}-{date[2]:0>2}-{date[3]:0>2}{rest}")
            value = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except (ValueError, OverflowError):
            return None
    else:
        return None
    if abs(value) >= _LATEST:
        return None
    return int(value) if value == int(value) else value
