"""The files of a case, by name: read on first use, and unpacked within a limit.

A name is only ever a key. Nothing that a case's contents name is looked up on a disk.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path, PurePosixPath

from ..case.faults import InvalidInputError
from ..case.unpacking import Unpacker, is_hidden
from ..history import delimited
from ..history.problems import refusal


def base_name(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).name


class Files:
    """A lone archive is opened, and a compressed file goes by its name without `.gz`."""

    def __init__(self, given: Mapping[str, bytes], max_bytes: int | None = None) -> None:
        self.unpacker = unpacker = Unpacker(max_bytes)
        self.label = base_name(next(iter(given))) if len(given) == 1 else "the files"
        take = cache(lambda name: unpacker.take(name, given[name]))
        sources: dict[str, Callable[[], bytes]] = {name: partial(take, name) for name in given}
        if len(given) == 1 and (members := unpacker.members(self.label, take(*given))) is not None:
            sources = {name: cache(read) for name, read in members}
        self._sources = {re.sub(r"\.(gz|bz2|xz)$", "", name): s for name, s in sources.items()}
        self.names = list(self._sources)

    def read(self, name: str) -> bytes:
        return self._sources[name]()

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


class OnDisk(Mapping[str, bytes]):
    """A file, or everything under a folder, that the user of the library has named."""

    def __init__(self, path: Path) -> None:
        self._paths = {path.name: path}
        if path.is_dir():
            # RTS-GMLC keeps its series beside the folder that describes the system.
            path = path.resolve()
            for folder in (path, path.parent / "timeseries_data_files"):
                found = sorted(folder.rglob("*"))
                self._paths |= {f.relative_to(path.parent).as_posix(): f for f in found}
            self._paths = {n: f for n, f in self._paths.items() if f.is_file() and not is_hidden(n)}

    def __getitem__(self, name: str) -> bytes:
        try:
            return self._paths[name].read_bytes()
        except OSError as error:
            raise refusal(str(self._paths[name]), f"cannot be read: {error.strerror}") from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)


def decode(content: bytes) -> str:
    """An encoding that cannot be told is taken as Latin-1, which can only affect names."""
    try:
        return delimited.decode("", content, None, [])
    except InvalidInputError:
        return content.decode("latin-1")
