"""What an `Idempotency-Key` is held against."""

import hashlib
import json
from array import array
from contextlib import suppress
from typing import Any


def of_bytes(route: str, priority: int, content: bytes) -> str:
    digest = hashlib.sha256(f"{route} {priority} ".encode())
    digest.update(content)
    return digest.hexdigest()


def of_json(route: str, priority: int, data: Any) -> str:
    """The same however the JSON is indented, its keys ordered, or its numbers spelt."""
    return of_bytes(route, priority, json.dumps(_normal(data), sort_keys=True).encode())


def _normal(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _normal(item) for key, item in value.items()}
    if isinstance(value, list):
        # Most of a body is lists of numbers, which are slow to write out again.
        with suppress(TypeError, OverflowError):
            if bool not in set(map(type, value)):
                return ["numbers", hashlib.sha256(array("d", value)).hexdigest()]
        return ["items", *map(_normal, value)]
    return int(value) if isinstance(value, float) and value.is_integer() else value
