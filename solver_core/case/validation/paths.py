"""Naming a place in a JSON document, and quoting what is there."""

import json
from collections.abc import Mapping
from typing import TypeAlias

Path: TypeAlias = tuple[str | int, ...]

LONGEST_NAME = 200
LONGEST_QUOTE = 40


def json_path(path: Path) -> str:
    return "$" + "".join(map(_step, path))


def printable(text: str, longest: int = LONGEST_NAME) -> str:
    """Text from an input, made safe to log and to encode."""
    cut = text if len(text) <= longest else text[:longest] + "…"
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in cut)


def quote(value: object) -> str:
    """A value in a few words, however large it is."""
    if isinstance(value, str):
        return f'"{printable(value, LONGEST_QUOTE)}"'
    if isinstance(value, int) and abs(value) > 10**20:
        return "a huge number"
    if value is None or isinstance(value, int | float):
        return json.dumps(value)
    if isinstance(value, Mapping):
        return "an object"
    return "a list" if isinstance(value, list) else f"a value of type {type(value).__name__}"


def _step(step: str | int) -> str:
    if isinstance(step, int):
        return f"[{step}]"
    name = printable(step)
    return f".{name}" if name.isidentifier() else f"[{json.dumps(name, ensure_ascii=False)}]"
