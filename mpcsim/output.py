"""Output files, which appear whole or not at all, and never in an input's place."""

import io
import json
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO, TypeAlias, TypeVar

from mpcsim.errors import InputError, MpcsimError, OutputError
from mpcsim.wording import without_terminal_codes

T = TypeVar("T")

PathLike: TypeAlias = str | os.PathLike[str]


def check_writable(outputs: Iterable[PathLike | None], inputs: Iterable[object] = ()) -> None:
    """Raise, before a run, the error that writing its `outputs` would raise after it.

    Outputs that are None are passed over, and so are inputs that are not files. The input `-` stands for
    the file that standard input is redirected from.
    """
    taken = {_identity(path): "an input" for path in inputs if _is_input_file(path)}
    for path in outputs:
        if path is None:
            continue
        with _explained(path):
            if is_device(path):
                continue
            if (identity := _identity(path)) in taken:
                raise InputError(f"Cannot write {path}: it is also {taken[identity]}. Choose another name.")
            taken[identity] = "another output"
            draft = _draft_beside(_target(path))
            draft.touch(exist_ok=False)
            draft.unlink()


class Deliveries:
    """The files of a finished run. One that cannot be written costs neither the others nor the result."""

    def __init__(self) -> None:
        self._failures: list[str] = []

    @contextmanager
    def attempt(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._failures.append(str(error))

    def finish(self, result: T) -> T:
        """`result`, or an `OutputError` that holds it."""
        if self._failures:
            error = OutputError(" ".join(self._failures))
            error.result = result
            raise error
        return result


def write_trace(path: PathLike, trace: Iterable[object]) -> None:
    """If that fails, an older run's trace is emptied, so that nobody takes it for this one."""
    try:
        with write_whole(path) as file:
            file.writelines(json.dumps(line) + "\n" for line in trace)
    except InputError:
        with suppress(OSError):
            if not is_device(path):
                os.truncate(path, 0)
        raise


@contextmanager
def traced_if_it_fails(path: PathLike | None) -> Iterator[None]:
    """Around a run. If it fails, the file gets the rounds that are known, and never keeps an older run's."""
    try:
        yield
    except BaseException as error:
        is_refusal = isinstance(error, InputError) and error.trace is None  # The run never began.
        if path is not None and not is_refusal:
            with suppress(InputError):
                write_trace(path, (isinstance(error, MpcsimError) and error.trace) or [])
        raise


@contextmanager
def write_whole(path: PathLike) -> Iterator[TextIO]:
    """A UTF-8 text file that takes the place of `path` only if the block ends without an exception.

    Line ends are written as given, and bytes go to its `buffer`. A device or a pipe, such as /dev/stdout,
    is written directly. On a terminal, characters that it would act on are spelled out.
    """
    with _explained(path):
        if is_device(path):
            with open(path, "a", encoding="utf-8", newline="") as file:
                if not file.isatty():
                    yield file
                    return
                data = io.BytesIO()
                with io.TextIOWrapper(data, "utf-8", newline="", write_through=True) as held:
                    yield held
                    text = data.getvalue().decode(errors="backslashreplace")
                file.write(without_terminal_codes(text, keep="\t\n"))
            return
        target = _target(path)
        draft = _draft_beside(target)
        try:
            with open(draft, "x", encoding="utf-8", newline="") as file:
                with suppress(OSError):
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {(error.strerror or str(error)).lower()}.") from None
    except UnicodeEncodeError as error:
        raise InputError(f"Cannot write {path}: {error.object[error.start]!a} has no UTF-8 form.") from None


def _target(path: PathLike) -> Path:
    """The file to replace. A link is followed, so that it stays a link."""
    if os.fspath(path) in ("", "-"):
        raise InputError(f"Cannot write {os.fspath(path)!r}: give a file's name, or /dev/stdout.")
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith(os.sep):
        raise InputError(f"Cannot write {path}: it is a folder. Give a file's name.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {Path(path).parent} does not exist.")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"Cannot write {path}: it is read-only.")
    return target


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")


def is_device(path: PathLike) -> bool:
    if os.fspath(path) in ("/dev/stdout", "/dev/stderr"):
        return True
    return os.path.exists(path) and stat.S_IFMT(os.stat(path).st_mode) in (stat.S_IFCHR, stat.S_IFIFO)


def _is_input_file(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and (os.fspath(path) == "-" or os.path.isfile(path))


def _identity(path: object) -> object:
    """Equal for two names of one file, whether it exists yet or not."""
    assert isinstance(path, str | os.PathLike)
    try:
        status = os.fstat(sys.stdin.fileno()) if os.fspath(path) == "-" else os.stat(path)
    except (OSError, ValueError, AttributeError):
        return os.path.realpath(path)
    return status.st_dev, status.st_ino
