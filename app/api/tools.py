"""Routes that answer at once, and store nothing."""

from fastapi import Request

from solver_core import Conversion, ConvertOptions, SetDescription

from .. import sample
from ..intake import tools, uploads
from . import shapes
from .dependencies import Owner, RawBody, TheService, resource
from .forms import read_upload, upload_body
from .problems import documented
from .schema import RawJson, json_answer, json_body

router = resource("Tools", 413, 415)


@router.post("/validate", openapi_extra=json_body(shapes.JobRequest, sample.REQUEST))
async def validate_request(service: TheService, owner: Owner, body: RawBody) -> tools.Validation:
    """Check a request as `POST /v1/jobs` would, without solving it."""
    return await service.offload(tools.validate, owner, body)


@router.post(
    "/inspect",
    openapi_extra=json_body(shapes.SetQuery, {"request": sample.REQUEST}),
    responses=json_answer(SetDescription),
)
async def inspect_set(service: TheService, owner: Owner, body: RawBody) -> RawJson:
    """Fit a request's set, and describe it: parameters, correlations, bounds and coverage."""
    return RawJson(await service.offload(tools.describe, owner, body))


@router.post(
    "/convert",
    openapi_extra=upload_body(ConvertOptions),
    responses=json_answer(Conversion) | documented(400),
)
async def convert_case(service: TheService, request: Request) -> RawJson:
    """Turn another tool's case into a request: one file, a zip, or the files of a folder."""
    upload = await read_upload(request, "options")
    return RawJson(await service.offload(uploads.convert_case, upload))
