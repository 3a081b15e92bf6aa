"""Multipart uploads: files, and their reader's options as JSON."""

from typing import Any

from fastapi import Request
from pydantic import BaseModel
from starlette.datastructures import UploadFile

from solver_core import Fault, InvalidInputError

from ..intake.uploads import Upload
from .schema import reference

MOST_FILES = 10_000
_BINARY = {"type": "string", "format": "binary"}


async def read_upload(request: Request, *fields: str) -> Upload:
    """`fields` are those that the route takes beside `files`. Each may be text or a file."""
    files, others, faults = [], {}, []
    async with request.form(max_files=MOST_FILES) as form:
        for key, value in form.multi_items():
            is_file = isinstance(value, UploadFile)
            content = (
                value.encode(errors="replace") if isinstance(value, str) else await value.read()
            )
            if key == "files" and is_file:
                files.append((file_label(getattr(value, "filename", None)), content))
            elif key in fields and key not in others:
                others[key] = content
            else:
                cause = f"is not expected: send `files` as files, and at most one each of {fields}"
                faults.append(Fault(path=key or "form", cause=cause))
    if not files and not faults:
        faults.append(Fault(path="files", cause="is required, as multipart/form-data"))
    if faults:
        raise InvalidInputError(faults)
    return Upload(files, **others)


def upload_body(options: type[BaseModel], **more_files: str) -> dict[str, Any]:
    properties = {
        "files": {"type": "array", "items": _BINARY, "minItems": 1},
        "options": reference(options),
        **{name: _BINARY | {"description": text} for name, text in more_files.items()},
    }
    schema = {
        "type": "object",
        "properties": properties,
        "required": ["files"],
        "additionalProperties": False,
    }
    form = {"schema": schema, "encoding": {"options": {"contentType": "application/json"}}}
    return {"requestBody": {"required": True, "content": {"multipart/form-data": form}}}


def file_label(filename: str | None) -> str:
    return "".join(filter(str.isprintable, filename or ""))[-255:] or "upload"
