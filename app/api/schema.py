"""The OpenAPI schema of bodies that FastAPI never parses or builds itself."""

from typing import Any

from fastapi import Response

JOB_INPUTS = ["Request"]
JOB_OUTPUTS = ["Result"]


class RawJson(Response):
    media_type = "application/json"


def json_body(name: str) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": _content(name)}}


def json_answer(*names: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": _content(*names)}}


def _content(*names: str) -> dict[str, Any]:
    choices = [{"$ref": f"#/components/schemas/{name}"} for name in names]
    return {"application/json": {"schema": {"anyOf": choices} if choices[1:] else choices[0]}}
