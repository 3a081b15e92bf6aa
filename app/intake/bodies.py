"""A body as plain data, within the limits on its size."""

from typing import Any

from solver_core import Fault, InvalidInputError
from solver_core.frontend import InputTooLargeError, decompress, read_json

from ..errors import TooLargeError
from ..settings import Settings

DEEPEST = 32


def too_large(settings: Settings, when: str = "") -> TooLargeError:
    limit = f"{settings.max_body_mb:g} MB (SCUC_MAX_BODY_MB)"
    return TooLargeError(f"The body is larger than {limit}{when}.")


def expand(body: bytes, settings: Settings) -> bytes:
    try:
        return decompress(body, max_bytes=settings.max_body_bytes)
    except InputTooLargeError:
        raise too_large(settings, " once unpacked") from None


def read_object(body: bytes, settings: Settings) -> dict[str, Any]:
    content = expand(body, settings)
    # A parsed value takes far more memory than the two characters that can write it.
    if content.count(b",") >= settings.max_json_values:
        limit = f"{settings.max_json_values:,} values (SCUC_MAX_JSON_VALUES)"
        raise TooLargeError(f"The body holds more than {limit}.")
    data = read_json(content, max_bytes=settings.max_body_bytes, max_depth=DEEPEST, allow_nan=True)
    if not isinstance(data, dict):
        raise InvalidInputError([Fault(path="$", cause="must be an object")])
    return data
