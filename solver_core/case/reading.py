"""Reading JSON as editors and tools save it."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from math import isfinite
from os import PathLike
from pathlib import Path
from typing import Any

from .faults import Fault, InvalidInputError
from .request import Request
from .unpacking import InputTooLargeError, decompress
from .validation import parse_request, paths

# Far more than any input needs, and well within the parser's recursion limit.
DEEPEST = 200
_MOST_FAULTS = 100
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class _Repeats(dict[str, Any]):
    """An object in which the keys `repeated` occur more than once."""

    repeated: list[str]


def read_request(path: str | PathLike[str]) -> Request:
    """Read and check a `.json` or `.json.gz` file. Raises `InvalidInputError`."""
    return parse_request(read_json_file(path, allow_nan=True))


def read_json_file(path: str | PathLike[str], *, allow_nan: bool = False) -> Any:
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise _refusal(str(path), f"cannot be read: {error.strerror}") from None
    return read_json(content, name=str(path), allow_nan=allow_nan)


def read_json(
    content: bytes,
    *,
    name: str = "$",
    max_bytes: int | None = None,
    max_depth: int = DEEPEST,
    allow_nan: bool = False,
) -> Any:
    """Parse JSON in UTF-8, UTF-16 or UTF-32, compressed or not. Raises `InvalidInputError`.

    `name` labels faults of the whole document. Past `max_bytes` (once unpacked) or `max_depth`,
    the error is an `InputTooLargeError`. Pass `allow_nan` if `parse` comes next: it lists NaN
    and Infinity together with the other faults.
    """
    text = _decode(decompress(content, name, max_bytes), name)
    if _is_deeper(text, depth := min(max_depth, DEEPEST)):
        cause = f"is nested more than {depth} levels deep"
        raise InputTooLargeError([Fault(path=name, cause=cause)])
    suspect = False

    def build_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal suspect
        if len(built := dict(pairs)) == len(pairs):
            return built
        suspect, marked = True, _Repeats(built)
        marked.repeated = [key for key, n in Counter(key for key, _ in pairs).items() if n > 1]
        return marked

    def build_number(word: str) -> float:
        nonlocal suspect
        suspect = not isfinite(number := float(word)) or suspect
        return number

    try:
        number = None if allow_nan else build_number
        data = json.loads(
            text, object_pairs_hook=build_object, parse_float=number, parse_constant=number
        )
    except json.JSONDecodeError as error:
        raise _refusal(name, _syntax_cause(error)) from None
    except ValueError:
        raise _refusal(name, "holds a number with thousands of digits") from None
    if suspect:
        found = zip(range(_MOST_FAULTS), _value_faults(data, (), None), strict=False)
        raise InvalidInputError(fault for _, fault in found)
    return data


def _refusal(name: str, cause: str) -> InvalidInputError:
    return InvalidInputError([Fault(path=name, cause=cause)])


def _decode(content: bytes, name: str) -> str:
    if content.startswith(b"PK\x03\x04"):
        raise _refusal(name, "is a zip archive or a workbook, not JSON")
    encoding = json.detect_encoding(content)
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"is not {encoding.removesuffix('-sig').upper()} text (line {line})"
        raise _refusal(name, f"{cause}; save it as UTF-8") from None


def _is_deeper(text: str, limit: int) -> bool:
    depth = 0
    for bracket in _STRING.sub("", text).encode().translate(None, _NOT_BRACKETS):
        depth += 1 if bracket in b"[{" else -1
        if depth > limit:
            return True
    return False


def _syntax_cause(error: json.JSONDecodeError) -> str:
    if not error.doc.strip():
        return "is empty"
    rest = error.doc[error.pos :]
    reason = error.msg.removesuffix(" at").removesuffix(" starting").lower()
    if not rest.strip():
        reason = "the text ends too soon"
    elif rest.startswith(("//", "/*", "#")):
        reason = "JSON has no comments"
    elif rest[0] in "]}" and error.doc[: error.pos].rstrip().endswith(","):
        reason = "JSON allows no comma before a closing bracket"
    return f"is not valid JSON at line {error.lineno}, column {error.colno}: {reason}"


def _value_faults(value: Any, path: paths.Path, owner: str | None) -> Iterator[Fault]:
    if isinstance(value, float) and not isfinite(value):
        cause = f"must be a finite number, not {paths.quote(value)}"
        yield Fault(path=paths.json_path(path), id=owner, cause=cause)
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _value_faults(item, (*path, index), owner)
    elif isinstance(value, dict):
        owner = paths.printable(value["id"]) if isinstance(value.get("id"), str) else owner
        for key in value.repeated if isinstance(value, _Repeats) else []:
            cause = f"the key {paths.quote(key)} is given more than once"
            yield Fault(path=paths.json_path((*path, key)), id=owner, cause=cause)
        for key, item in value.items():
            yield from _value_faults(item, (*path, key), owner)
