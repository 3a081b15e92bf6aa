"""The one unpacker behind every reader: compressed files and archives, within a limit.

The contents tell what a file is. A name only labels faults, and is never opened.
"""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import PurePosixPath
from typing import Any, TypeAlias

from .faults import Fault, InvalidInputError

# A file in an archive: its name, and what unpacks it.
Member: TypeAlias = tuple[str, Callable[[], bytes]]

# With no limit given, files may unpack to this size, or to this many times their own.
USUAL_BYTES = 256 * 2**20
USUAL_GROWTH = 100
MOST_FILES = 100_000
MOST_LAYERS = 3

_CHUNK_BYTES = 8 * 2**20
_MOST_CELLS = 100_000_000
_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_TAR_MARKS = (b"ustar\x00", b"ustar  \x00")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (
    *(OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, tarfile.TarError),
    *(zipfile.BadZipFile, OverflowError, RuntimeError),  # the last two: absurd offsets, encryption
)


class InputTooLargeError(InvalidInputError):
    """An input is past a limit on its size or its nesting."""


def decompress(content: bytes, name: str = "$", max_bytes: int | None = None) -> bytes:
    """One file without its gzip, bzip2 or xz."""
    return Unpacker(max_bytes).take(name, content)


def is_hidden(name: str) -> bool:
    """What an operating system leaves in a folder."""
    return PurePosixPath(name.replace("\\", "/")).name.startswith(".") or "__MACOSX" in name


class Unpacker:
    """Holds all the files of one input to one limit. What is packed counts as what it holds."""

    def __init__(self, max_bytes: int | None = None) -> None:
        self._max_bytes = max_bytes
        self._given_bytes = self._held_bytes = self._files = 0

    def take(self, name: str, content: bytes) -> bytes:
        """Count a file that the user gave, and return it decompressed."""
        self._given_bytes += len(content)
        self.charge(name, len(content))
        return self._decompress(name, content)

    def members(self, name: str, content: bytes) -> list[Member] | None:
        """The files in a zip or a tar that this unpacker returned. Each counts once it is read.

        None for any other file. A workbook is one file, and is charged for what loading it takes.
        """
        with _refusing_damage(name):
            if content.startswith(_ZIP_MARKS):
                entries = self._zip_entries(name, content)
            elif content.startswith(_TAR_MARKS, 257):
                entries = self._tar_entries(name, content)
            else:
                return None
        self._held_bytes -= len(content)
        if not _WORKBOOK_PARTS.isdisjoint(member for member, _ in entries):
            for _, opener in entries:
                self.charge(name, _sheet_cells(name, self._read(name, opener)))
            return None
        return [
            (member, partial(self._read_member, f"{name}/{member}", opener))
            for member, opener in entries
            if not is_hidden(member)
        ]

    def charge(self, name: str, size: int) -> None:
        """Count bytes against the limit, such as those that a file's own format will unpack."""
        self._held_bytes += size
        limit = self._max_bytes
        if limit is None:
            limit = max(USUAL_BYTES, USUAL_GROWTH * self._given_bytes)
        if self._held_bytes > limit:
            cause = f"takes the input past the limit of {limit:,} bytes, once unpacked"
            raise InputTooLargeError([Fault(path=name, cause=cause)])

    def _decompress(self, name: str, content: bytes) -> bytes:
        for _ in range(MOST_LAYERS + 1):
            codec = next((c for mark, c in _COMPRESSIONS.items() if re.match(mark, content)), None)
            if codec is None:
                return content
            self._held_bytes -= len(content)
            content = self._read(name, partial(codec, io.BytesIO(content)))
        raise _refusal(name, f"is compressed more than {MOST_LAYERS} times over")

    def _read_member(self, name: str, opener: Callable[[], Any]) -> bytes:
        return self._decompress(name, self._read(name, opener))

    def _read(self, name: str, opener: Callable[[], Any]) -> bytes:
        """A large file is measured before it is kept, so that a refusal needs no memory."""
        with _refusing_damage(name), opener() as stream:
            content: bytes = b""
            while chunk := stream.read(_CHUNK_BYTES):
                self.charge(name, len(chunk))
                content = chunk
            if (size := stream.tell()) > len(content):
                stream.seek(0)
                content = stream.read(size)
            return content

    def _zip_entries(self, name: str, content: bytes) -> list[tuple[str, Callable[[], Any]]]:
        archive = zipfile.ZipFile(io.BytesIO(content))
        entries = archive.infolist()
        self._count_files(name, len(entries))
        # zipfile bounds each read of these two methods only.
        if {e.compress_type for e in entries} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise _refusal(name, "uses a compression other than deflate; zip it again")
        files = (entry for entry in entries if entry.filename[-1:] not in ("", "/"))
        return [(entry.filename, partial(archive.open, entry)) for entry in files]

    def _tar_entries(self, name: str, content: bytes) -> list[tuple[str, Callable[[], Any]]]:
        archive = tarfile.TarFile(fileobj=io.BytesIO(content), errors="replace")
        files: list[tuple[str, Callable[[], Any]]] = []
        for entry in archive:
            self._count_files(name, 1)
            if entry.isfile():
                files.append((entry.name, partial(archive.extractfile, entry)))
        # tarfile takes a header that it cannot read for the end, which is marked by zeros.
        if not content.startswith(bytes(tarfile.BLOCKSIZE), archive.offset):
            raise EOFError
        return files

    def _count_files(self, name: str, count: int) -> None:
        self._files += count
        if self._files > MOST_FILES:
            cause = f"takes the input past the limit of {MOST_FILES:,} files"
            raise InputTooLargeError([Fault(path=name, cause=cause)])


def _refusal(name: str, cause: str) -> InvalidInputError:
    return InvalidInputError([Fault(path=name, cause=cause)])


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InvalidInputError:
        raise
    except _DAMAGE as error:
        state = "encrypted" if "encrypted" in str(error) else "damaged or cut short"
        raise _refusal(name, f"cannot be unpacked: it is {state}") from None


def _sheet_cells(name: str, part: bytes) -> int:
    """A sheet is loaded as a full rectangle, so two far-apart cells can cost gigabytes."""
    rows = columns = 0
    for letters, digits in re.findall(rb"""\sr\s*=\s*["']([A-Za-z]{0,7})([0-9]{1,10})""", part):
        if letters:
            rows = max(rows, int(digits))
            columns = max(columns, _column_number(letters))
    if rows * columns > _MOST_CELLS:
        raise _refusal(name, f"has a sheet that spans {rows:,} rows by {columns:,} columns")
    return rows * columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))
