"""Paths, folders and archives to plain files in memory."""

import re
from collections.abc import Iterable, Iterator
from operator import itemgetter
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import TypeAlias

from ..case.unpacking import MOST_LAYERS, Unpacker, is_hidden
from .problems import refusal

File: TypeAlias = str | PathLike[str] | tuple[str, bytes]

_NOT_DATA = re.compile(r"^(~\$|readme|licen[cs]e|thumbs\.db|desktop\.ini)|\.(md|pdf)$", re.I)


def plain_files(
    files: Iterable[File], unpacker: Unpacker, notes: list[str]
) -> Iterator[tuple[str, bytes]]:
    for file in files:
        for name, data in [file] if isinstance(file, tuple) else _load(Path(file), notes):
            printable = re.sub(r"[\x00-\x1f\ud800-\udfff]", "?", name) or "file"
            yield from _inside(printable, unpacker.take(printable, data), unpacker, notes, depth=0)


def _is_data(name: str, notes: list[str]) -> bool:
    if unwanted := _NOT_DATA.search(PurePosixPath(name).name):
        notes.append(f"{name}: passed over, as its name is not that of a data file")
    return not unwanted


def _load(path: Path, notes: list[str]) -> Iterator[tuple[str, bytes]]:
    try:
        if not path.is_dir():
            yield path.as_posix(), path.read_bytes()
            return
        inside = [
            member
            for member in sorted(path.rglob("*"))
            if not any(map(is_hidden, member.relative_to(path).parts))
            and member.is_file()
            and _is_data(member.as_posix(), notes)
        ]
        if not inside:
            raise refusal(str(path), "the folder holds no files")
        for member in inside:
            yield member.as_posix(), member.read_bytes()
    except OSError as error:
        raise refusal(str(error.filename or path), f"cannot be read: {error.strerror}") from None


def _inside(
    name: str, data: bytes, unpacker: Unpacker, notes: list[str], depth: int
) -> Iterator[tuple[str, bytes]]:
    if (members := unpacker.members(name, data)) is None:
        yield name, data
        return
    if not (wanted := [member for member in members if _is_data(member[0], notes)]):
        raise refusal(name, "the archive holds no files")
    if depth == MOST_LAYERS:
        raise refusal(name, f"archives are nested more than {MOST_LAYERS} deep")
    for member, read in sorted(wanted, key=itemgetter(0)):
        yield from _inside(f"{name}/{member}", read(), unpacker, notes, depth + 1)
