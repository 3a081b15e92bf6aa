"""A body as plain data, within the limits on its size."""

import gzip
import io
import zlib
from typing import Any

from solver_core import Fault, InvalidInputError
from solver_core.case.reading import read_json

from ..errors import TooLargeError
from ..settings import Settings

DEEPEST = 32
CHUNK_BYTES = 2**20


def too_large(settings: Settings, when: str = "") -> TooLargeError:
    limit = f"{settings.max_body_mb:g} MB (SCUC_MAX_BODY_MB)"
    return TooLargeError(f"The body is larger than {limit}{when}.")


def expand(body: bytes, settings: Settings) -> bytes:
    """Gunzip if need be. The first pass keeps nothing, so a refusal needs no memory."""
    if not body.startswith(b"\x1f\x8b"):
        return body
    try:
        with gzip.open(io.BytesIO(body)) as stream:
            while stream.read(CHUNK_BYTES):
                if stream.tell() > settings.max_body_bytes:
                    raise too_large(settings, " after gunzip")
            size = stream.tell()
            stream.seek(0)
            return stream.read(size)
    except (OSError, EOFError, zlib.error):
        cause = "is gzip that is damaged or cut short"
        raise InvalidInputError([Fault(path="$", cause=cause)]) from None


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
