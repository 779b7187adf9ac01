"""What the commands print. Users' text is shown as plain text, never as markup or terminal codes."""

import json
import os
import sys
from typing import Any


def plain(text: str) -> str:
    """`text` with every character that a terminal would act on, line ends aside, spelled out."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def print_json(fields: dict[str, Any]) -> None:
    _print_out(json.dumps(fields, indent=2))


def print_text(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    _print_out(plain(text).encode(encoding, "backslashreplace").decode(encoding))


def print_warning(message: str) -> None:
    _print_tagged("warning: ", message)


def print_error(message: str) -> None:
    _print_tagged("error: ", message)


def _print_out(text: str) -> None:
    """A reader that stops early, as `head` does, must not change the exit status."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _print_tagged(tag: str, message: str) -> None:
    print(tag + plain(message).replace("\n", "\n" + " " * len(tag)), file=sys.stderr)
