"""What the commands print. Users' text is shown as plain text, never as markup or terminal codes."""

import json
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from mpcsim.errors import InputError, OutputError
from mpcsim.wording import without_terminal_codes

T = TypeVar("T")


def discard_closed_streams() -> None:
    """After a shell's `>&-` or `2>&-`, Python has None for a stream, and a file may get its descriptor."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            nowhere = open(os.devnull, "w", encoding="utf-8", errors="replace")  # noqa: SIM115
            os.set_inheritable(nowhere.fileno(), True)
            setattr(sys, name, nowhere)


def show_result(find: Callable[[], T], show: Callable[[T], None]) -> None:
    """Show the result even if one of its files could not be written, and only then fail."""
    try:
        result = find()
    except OutputError as error:
        try:
            show(cast(T, error.result))
        except InputError as other:
            raise InputError(f"{error} {other}") from None
        raise
    show(result)


def print_json(fields: dict[str, Any]) -> None:
    _print_out(json.dumps(fields, indent=2))


def print_text(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    _print_out(without_terminal_codes(text).encode(encoding, "backslashreplace").decode(encoding))


def print_warning(message: str) -> None:
    _print_tagged("warning: ", message)


def print_progress(message: str) -> None:
    _print_tagged("", message)


def print_error(message: str) -> None:
    _print_tagged("error: ", message)


def _print_out(text: str) -> None:
    """A reader that stops early, as `head` does, must not change the exit status."""
    try:
        print(text, flush=True)
    except OSError as error:
        # What is left in the buffer would fail again when Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"Cannot write to standard output: {str(error.strerror).lower()}.") from None


def _print_tagged(tag: str, message: str) -> None:
    try:
        print(tag + without_terminal_codes(message).replace("\n", "\n" + " " * len(tag)), file=sys.stderr)
    except OSError:  # There is no place left to say so, and the results may still reach theirs.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
