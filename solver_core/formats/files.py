"""The files of a case, by name: read on first use, and unpacked within a limit.

A name is only ever a key. Nothing that a case's contents name is looked up on a disk.
"""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from ..case.faults import Fault, InvalidInputError
from ..case.reading import InputTooLargeError
from ..history import delimited
from ..history.problems import refusal

MOST_BYTES = 256 * 2**20
MOST_FILES = 10_000

_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, ValueError),
    *(OverflowError, RuntimeError),  # zipfile's errors for absurd offsets and for encryption
)


def base_name(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).name


class Files:
    """One zip is opened, and a gzipped file goes by its name without `.gz`."""

    def __init__(self, given: Mapping[str, bytes], max_bytes: int = MOST_BYTES) -> None:
        self.max_bytes = self._room = max_bytes
        self._read: dict[str, bytes] = {}
        self.label = base_name(next(iter(given))) if len(given) == 1 else "the files"
        sources: dict[str, Callable[[], bytes]] = {n: partial(given.__getitem__, n) for n in given}
        if len(given) == 1 and (content := next(iter(given.values()))).startswith(b"PK"):
            sources = self._members(content)
        self._sources = {name.removesuffix(".gz"): source for name, source in sources.items()}
        self.names = list(self._sources)

    def read(self, name: str) -> bytes:
        if name not in self._read:
            content = self._sources[name]()
            if content.startswith(b"\x1f\x8b"):
                content = self._expand(name, lambda: gzip.GzipFile(fileobj=io.BytesIO(content)))
            self.charge(name, len(content))
            self._read[name] = content
        return self._read[name]

    def charge(self, name: str, size: int) -> None:
        """Count unpacked bytes against the limit."""
        self._room -= size
        if self._room < 0:
            cause = f"unpacks to more than the limit of {self.max_bytes:,} bytes"
            raise InputTooLargeError([Fault(path=name, cause=cause)])

    def find(self, wanted: str, *, in_any_folder: bool = True) -> str | None:
        """The file whose path ends most like `wanted`, in any letter case."""
        parts = wanted.replace("\\", "/").lower().split("/")
        paths = {name: name.replace("\\", "/").lower().split("/") for name in self.names}
        if not in_any_folder and parts[1:] and parts[-2] not in (".", ".."):
            paths = {name: p for name, p in paths.items() if p[-2:-1] in ([], parts[-2:-1])}
        for length in range(len(parts), 0, -1):
            if found := [name for name, path in paths.items() if path[-length:] == parts[-length:]]:
                return min(found, key=len)
        return None

    def beside(self, name: str) -> dict[str, str]:
        """The files in the same folder, by base name."""
        folder = name.removesuffix(base_name(name))
        return {
            base_name(other): other for other in self.names if other == folder + base_name(other)
        }

    def _members(self, content: bytes) -> dict[str, Callable[[], bytes]]:
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
        except _DAMAGE:
            raise refusal(self.label, "is a zip archive that is damaged or cut short") from None
        members = archive.infolist()
        if len(members) > MOST_FILES:
            cause = f"holds more than the limit of {MOST_FILES:,} files"
            raise InputTooLargeError([Fault(path=self.label, cause=cause)])
        # zipfile bounds each read of these two methods only.
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise refusal(self.label, "uses a compression other than deflate; zip it again")
        return {
            member.filename: partial(self._expand, member.filename, partial(archive.open, member))
            for member in members
            if _is_data(member.filename)
        }

    def _expand(self, name: str, opener: Callable[[], IO[bytes] | gzip.GzipFile]) -> bytes:
        try:
            with opener() as stream:
                return stream.read(max(self._room, 0) + 1)
        except _DAMAGE:
            raise refusal(name, "cannot be unpacked: it is damaged or encrypted") from None


class OnDisk(Mapping[str, bytes]):
    """A file, or everything under a folder, that the user of the library has named."""

    def __init__(self, path: Path) -> None:
        self._paths = {path.name: path}
        if path.is_dir():
            # RTS-GMLC keeps its series beside the folder that describes the system.
            path = path.resolve()
            for folder in (path, path.parent / "timeseries_data_files"):
                found = {f.relative_to(path.parent).as_posix(): f for f in folder.rglob("*")}
                self._paths |= found
            self._paths = {n: f for n, f in self._paths.items() if f.is_file() and _is_data(n)}

    def __getitem__(self, name: str) -> bytes:
        try:
            return self._paths[name].read_bytes()
        except OSError as error:
            raise refusal(str(self._paths[name]), f"cannot be read: {error.strerror}") from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)


def _is_data(name: str) -> bool:
    """Not a folder, nor what an operating system leaves in one."""
    hidden = base_name(name).startswith(".") or "__MACOSX" in name
    return bool(name) and not name.endswith("/") and not hidden


def decode(content: bytes) -> str:
    """An encoding that cannot be told is taken as Latin-1, which can only affect names."""
    try:
        return delimited.decode("", content, None, [])
    except InvalidInputError:
        return content.decode("latin-1")
