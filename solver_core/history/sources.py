"""Paths, folders and archives to plain files in memory."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import Any, TypeAlias

from ..case.faults import Fault
from ..case.reading import InputTooLargeError
from .problems import refusal

File: TypeAlias = str | PathLike[str] | tuple[str, bytes]

_DEEPEST = 3
_CHUNK = 1 << 20
_SMALLEST_MEMBER = 1024  # what a file costs to handle, however empty
_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (
    *(OSError, EOFError, RuntimeError, UnicodeError, OverflowError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)
_NOT_DATA = re.compile(r"^(\.|~\$|readme|licen[cs]e|thumbs\.db|desktop\.ini)|\.(md|pdf)$", re.I)


@dataclass
class Allowance:
    """How many unpacked bytes may be read, over all files."""

    limit: int | None
    spent: int = 0

    def spend(self, size: int, name: str) -> None:
        self.spent += size
        if self.limit is not None and self.spent > self.limit:
            cause = f"the files unpack to more than the limit of {self.limit:,} bytes"
            raise InputTooLargeError([Fault(path=name, cause=cause)])

    def read(self, stream: Any, name: str) -> bytes:
        chunks = []
        while chunk := stream.read(_CHUNK):
            self.spend(len(chunk), name)
            chunks.append(chunk)
        return b"".join(chunks)


def unpack(
    files: Iterable[File], allowance: Allowance, notes: list[str]
) -> Iterator[tuple[str, bytes]]:
    for file in files:
        for name, data in [file] if isinstance(file, tuple) else _load(Path(file), notes):
            printable = re.sub(r"[\x00-\x1f\ud800-\udfff]", "?", name) or "file"
            allowance.spend(len(data), printable)
            yield from _expand(printable, data, allowance, notes, depth=0)


def _is_data(name: str, notes: list[str]) -> bool:
    path = PurePosixPath(name)
    if _NOT_DATA.search(path.name) and not path.name.startswith("."):
        notes.append(f"{name}: passed over, as its name is not that of a data file")
    return not _NOT_DATA.search(path.name)


def _load(path: Path, notes: list[str]) -> Iterator[tuple[str, bytes]]:
    try:
        if not path.is_dir():
            yield path.as_posix(), path.read_bytes()
            return
        inside = [
            member
            for member in sorted(path.rglob("*"))
            if not any(part.startswith(".") for part in member.relative_to(path).parts)
            and member.is_file()
            and _is_data(member.as_posix(), notes)
        ]
        if not inside:
            raise refusal(str(path), "the folder holds no files")
        for member in inside:
            yield member.as_posix(), member.read_bytes()
    except OSError as error:
        raise refusal(str(error.filename or path), f"cannot be read: {error.strerror}") from None


def _expand(
    name: str, data: bytes, allowance: Allowance, notes: list[str], depth: int
) -> Iterator[tuple[str, bytes]]:
    try:
        members = _members(name, data, allowance, notes)
    except InputTooLargeError:
        raise
    except (*_DAMAGE, ValueError) as error:
        raise refusal(name, f"the archive is damaged, cut short or locked: {error}") from None
    if members is None:
        yield name, data
        return
    if not members:
        raise refusal(name, "the archive holds no files")
    if depth == _DEEPEST:
        raise refusal(name, f"archives are nested more than {_DEEPEST} deep")
    for member, content in members:
        yield from _expand(member, content, allowance, notes, depth + 1)


def _members(
    name: str, data: bytes, allowance: Allowance, notes: list[str]
) -> list[tuple[str, bytes]] | None:
    """The files in an archive, or None if this is not one."""

    def read(member: str, stream: Any) -> tuple[str, bytes]:
        allowance.spend(_SMALLEST_MEMBER, name)
        return f"{name}/{member.encode(errors='replace').decode()}", allowance.read(stream, name)

    for magic, opener in _STREAMS.items():
        if data.startswith(magic):
            allowance.spent -= len(data)
            return [(name, allowance.read(opener(io.BytesIO(data)), name))]
    if data[257:262] == b"ustar":
        allowance.spent -= len(data)
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
            files = (m for m in tar if m.isfile() and _is_data(m.name, notes))
            return [read(member.name, tar.extractfile(member)) for member in files]
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile bounds each read of a deflated member only.
        if any(part.compress_type > zipfile.ZIP_DEFLATED for part in archive.infolist()):
            raise ValueError("only stored and deflated zip members are read")
        allowance.spent -= len(data)
        if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
            names = (n for n in archive.namelist() if n[-1:] != "/" and _is_data(n, notes))
            return [read(member, archive.open(member)) for member in sorted(names)]
        for part in archive.infolist():
            allowance.spend(_dense_size(allowance.read(archive.open(part), name)), name)
        return None


def _dense_size(part: bytes) -> int:
    """A sheet is loaded as a full rectangle, so two far-apart cells can cost gigabytes."""
    rows = columns = 0
    for letters, digits in re.findall(rb"""\sr\s*=\s*["']([A-Za-z]{0,7})([0-9]{1,10})""", part):
        if letters:
            rows = max(rows, int(digits))
            columns = max(columns, _column_number(letters))
    if rows * columns > 100_000_000:
        raise ValueError(f"a sheet spans {rows:,} rows by {columns:,} columns")
    return rows * columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))
