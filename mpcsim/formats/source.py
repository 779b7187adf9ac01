"""A file's bytes, decompressed as they are read."""

import bz2
import gzip
import io
import lzma
import os
import re
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePosixPath
from typing import IO, Any

from mpcsim.errors import InputError
from mpcsim.formats.options import ReadOptions
from mpcsim.names import shown
from mpcsim.reading import Reading

BLOCK_BYTES = 1 << 18

_COMPRESSIONS = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "xz": re.compile(rb"\xfd7zXZ\0"),
    "zip": re.compile(rb"PK(\x03\x04|\x05\x06)"),
}
_MOST_LAYERS = 3
_PACKING = re.compile(r"(\.(gz|gzip|bz2|xz|zip))+$")
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|readme|licen[cs]e|meta\.)|/$|\.(md|html?|pdf)$", re.IGNORECASE
)
_DAMAGE = (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class Source:
    """An input being read: its bytes, the options that apply, and the record of what was guessed."""

    def __init__(self, label: str, stream: Any, options: ReadOptions) -> None:
        self.label = label
        self.name = PurePosixPath(label).name.lower()
        """The file's name without the endings of compression, as a hint of its format."""
        self.options = options
        self.reading = Reading()
        self._stream = stream
        self._ahead = b""
        self._size = 0

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.label}, line {line}: {cause}" if line else f"{self.label}: {cause}")

    def remark(self, remark: str) -> None:
        if remark not in self.reading.remarks:
            self.reading.remarks.append(remark)

    def doubt(self, doubt: str) -> None:
        if doubt not in self.reading.doubts:
            self.reading.doubts.append(doubt)

    def check_vertices(self, count: int, line: int | None = None) -> None:
        if count > self.options.max_vertices:
            raise self.error(f"{count:,} vertices are {self.options.over('max_vertices')}", line)

    def check_size(self, size: int) -> None:
        if size > self.options.max_bytes:
            raise self.error(f"the file is {self.options.over('max_bytes')}")

    def peek(self, size: int) -> bytes:
        """The next `size` bytes, or all that are left. They stay to be read."""
        while len(self._ahead) < size and (more := self._fetch(size - len(self._ahead))):
            self._ahead += more
        return self._ahead[:size]

    def read(self, size: int) -> bytes:
        data = self.peek(size)
        self._ahead = self._ahead[size:]
        return data

    def _fetch(self, size: int) -> bytes:
        kind = self.reading.compression
        try:
            data: bytes = self._stream.read(size)
        except EOFError:
            raise self.error(f"the {kind} file is truncated. Download or copy it again.") from None
        except _DAMAGE as error:
            raise self.error(f"the {kind} data is damaged ({error})." if kind else f"{error}.") from None
        self._size += len(data)
        self.check_size(self._size)
        return data


@contextmanager
def open_source(path: str | os.PathLike[str], options: ReadOptions) -> Iterator[Source]:
    """Open a file, or standard input for `-`. Compression is told by content, whatever the name."""
    with ExitStack() as stack:
        source = _open_file(os.fspath(path), options, stack)
        for _ in range(_MOST_LAYERS):
            start = source.peek(10)
            kind = next((kind for kind, magic in _COMPRESSIONS.items() if magic.match(start)), None)
            if kind is None:
                break
            source = _unpack(source, kind, stack)
        source.name = _PACKING.sub("", source.name)
        yield source


def _open_file(path: str, options: ReadOptions, stack: ExitStack) -> Source:
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("standard input: nothing is piped in. Pipe a file to the command, or name it.")
        stream = getattr(sys.stdin, "buffer", None) or io.BytesIO(sys.stdin.read().encode())
        return Source("standard input", stream, options)
    try:
        file = stack.enter_context(open(path, "rb"))  # noqa: SIM115
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except FileNotFoundError:
        advice = " Download it first." if "://" in path else ""
        raise InputError(f"{path or repr(path)}: no such file.{advice}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {str(getattr(error, 'strerror', error)).lower()}.") from None
    source = Source(path, file, options)
    source.check_size(os.fstat(file.fileno()).st_size)
    return source


def _unpack(packed: Source, kind: str, stack: ExitStack) -> Source:
    if kind == "zip":
        source = _open_member(packed, stack)
    else:
        opener: Any = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}[kind]
        source = Source(packed.label, stack.enter_context(opener(packed)), packed.options)
        source.name = packed.name
    source.reading = packed.reading
    source.reading.compression = kind
    return source


def _open_member(packed: Source, stack: ExitStack) -> Source:
    """The one data file in a zip archive. Its index is at its end, so a pipe must be stored first."""
    copy: IO[bytes] = stack.enter_context(tempfile.SpooledTemporaryFile(64 * BLOCK_BYTES))  # noqa: SIM115
    try:
        shutil.copyfileobj(packed, copy)
        archive = stack.enter_context(zipfile.ZipFile(copy))
        member = _only_member(archive, packed)
        packed.check_size(member.file_size)
        source = Source(packed.label, stack.enter_context(archive.open(member)), packed.options)
    except InputError:
        raise
    except (*_DAMAGE, RuntimeError, ValueError, OverflowError) as error:
        raise packed.error(f"the zip archive is truncated, damaged or encrypted ({error}).") from None
    source.name = PurePosixPath(member.filename).name.lower()
    packed.remark(f"{shown(member.filename)} taken from the archive")
    return source


def _only_member(archive: zipfile.ZipFile, packed: Source) -> zipfile.ZipInfo:
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise packed.error("this is a spreadsheet or office document. Save the sheet of edges as CSV.")
    members = [member for member in archive.infolist() if not _NOT_DATA.search(member.filename)]
    if len(members) != 1:
        names = ", ".join(shown(member.filename) for member in members[:4])
        found = f"{len(members)} data files ({names})" if members else "no data file"
        raise packed.error(f"the zip archive holds {found}. Unpack it and name the graph's file.")
    return members[0]
