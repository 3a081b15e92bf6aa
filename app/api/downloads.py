"""A schedule as a file to save."""

import re
from typing import Any
from urllib.parse import quote

from fastapi import Response

from .problems import documented

_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "parquet": "application/vnd.apache.parquet",
}
SCHEDULE_FILE: dict[int | str, dict[str, Any]] = {
    200: {"content": {each: {} for each in _TYPES.values()}}
} | documented(409, 413)


def download(name: str, content: bytes) -> Response:
    # A header is ASCII, so RFC 6266 spells any other name apart.
    plain = re.sub(r"[^ -~]", "_", name)
    exact = f"; filename*=UTF-8''{quote(name)}" if plain != name else ""
    headers = {"Content-Disposition": f'attachment; filename="{plain}"{exact}'}
    return Response(content, media_type=_TYPES[name.rpartition(".")[2]], headers=headers)
