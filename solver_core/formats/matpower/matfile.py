"""The variables in a MAT-file. scipy reads it, once its sizes and its structure are checked.

The layout is that of MathWorks' "MAT-File Format", level 5.
"""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from math import prod
from typing import Any

import numpy as np

from ...case.faults import InvalidInputError
from ...history.problems import refusal
from ..files import Files

MAT_MARK = b"MATLAB"
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _CHAR, _SPARSE, _LAST_NUMERIC = 1, 2, 4, 5, 15
_COMPLEX = 0x800
_DEEPEST = 20
_BYTES_A_VALUE = 8
_SAVECASE = "write it again with MATPOWER's savecase('case.m', mpc)"


def read_variables(files: Files, name: str) -> dict[str, Any]:
    """The fields of the case, by name, as a script's assignments would give them."""
    from scipy.io import loadmat

    content = files.read(name)
    if content[124:_HEADER_BYTES] != b"\x00\x01IM":
        raise refusal(name, f"is not a MAT-file of version 5 to 7; {_SAVECASE}")
    try:
        _Checker(files, name).check_variables(memoryview(content)[_HEADER_BYTES:])
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # scipy only warns of a variable that it skips
            loaded = loadmat(io.BytesIO(content))  # type: ignore[arg-type]
        variables = {key: value for key, value in loaded.items() if not key.startswith("__")}
        cases = [key for key, value in variables.items() if "bus" in (value.dtype.names or ())]
        if "mpc" in cases or len(cases) == 1:
            return dict(_fields("", variables["mpc" if "mpc" in cases else cases[0]]))
        return dict(pair for key, value in variables.items() for pair in _fields(key, value))
    except InvalidInputError:
        raise
    except Exception:  # whatever zlib or scipy makes of a bad file
        raise refusal(name, f"is damaged or cut short; {_SAVECASE}") from None


def _fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if not isinstance(value, np.ndarray):
        yield name, ["sparse"] * bool(value.nnz)
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}".removeprefix("."), value.flat[0][field])
    elif value.dtype.kind == "U":
        yield name, "".join(value.flat)
    elif value.dtype.kind == "O" and not value.dtype.names:
        yield name, [_text(cell) for cell in value.flat]
    elif value.dtype.kind not in "biufc" or value.ndim != 2:
        yield name, ["cell"] * bool(value.size)
    else:
        # PYPOWER's branch table is complex, with nothing imaginary in it.
        table = value if np.iscomplex(value).any() else value.real.astype(float)
        yield name, table.item() if table.size == 1 else table.tolist() if table.size else []


def _text(cell: Any) -> str | list[str]:
    return "".join(cell.flat) if getattr(cell, "dtype", np.dtype("O")).kind == "U" else ["cell"]


class _Checker:
    """scipy trusts a file's sizes and type codes, so a bad one can fill memory or crash it."""

    def __init__(self, files: Files, name: str) -> None:
        self._unpacker, self._name = files.unpacker, name

    def check_variables(self, data: memoryview) -> None:
        for kind, body in _elements(data):
            for inner in _elements(self._inflate(body)) if kind == _COMPRESSED else [(kind, body)]:
                self._check_matrix(*inner, depth=0)

    def _inflate(self, packed: memoryview) -> memoryview:
        stream, chunks, rest = zlib.decompressobj(), [], bytes(packed)
        while not stream.eof and (chunk := stream.decompress(rest, 2**20)):
            self._unpacker.charge(self._name, len(chunk))
            chunks.append(chunk)
            rest = stream.unconsumed_tail
        return memoryview(b"".join(chunks))

    def _check_matrix(self, kind: int, body: memoryview, depth: int) -> None:
        _require(kind == _MATRIX and depth < _DEEPEST)
        if not body:
            return
        _require(body[:8] == struct.pack("<II", 6, 8))
        (_, flags), (_, shape), _, *parts = _elements(body)
        (word,) = struct.unpack_from("<I", flags)
        array_class, sides = word & 0xFF, np.frombuffer(shape, "<u4").tolist()
        if array_class not in (_CELL, _STRUCT) and not _CHAR <= array_class <= _LAST_NUMERIC:
            raise refusal(self._name, f"holds a MATLAB object or function; {_SAVECASE}")
        _require(2 <= len(sides) <= 32)
        size = sides[1] if array_class == _SPARSE else prod(sides)
        self._unpacker.charge(self._name, _BYTES_A_VALUE * size)
        if array_class == _STRUCT:
            (_, name_length), (_, names), *parts = parts
            size *= len(names) // struct.unpack("<I", name_length)[0]
        if array_class in (_CELL, _STRUCT):
            _require(len(parts) == size)
            for part in parts:
                self._check_matrix(*part, depth=depth + 1)
        else:
            count = (3 if array_class == _SPARSE else 1) + bool(word & _COMPLEX)
            _require(len(parts) == count and all(kind in _PLAIN_TYPES for kind, _ in parts))


def _elements(data: memoryview) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from("<II", data, position)
        start, end = position + 8, position + 8 + size + (kind != _COMPRESSED) * (-size % 8)
        if kind >> 16:  # up to four bytes, within the tag
            kind, size, start, end = kind & 0xFFFF, kind >> 16, position + 4, position + 8
        _require(start + size <= min(end, len(data)))
        yield kind, data[start : start + size]
        position = end


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError
