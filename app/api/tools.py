"""Routes that answer at once, and store nothing."""

from datetime import date
from typing import Annotated

from fastapi import Query, Request

import solver_core as library
from scuc_client.models import Actuals, DispatchNow
from solver_core import Conversion, ConvertOptions, SetDescription

from .. import sample
from ..intake import series, tools, uploads
from . import shapes
from .dependencies import NetworkId, Owner, RawBody, System, TheService, resource
from .forms import read_upload, upload_body
from .problems import documented
from .schema import RawJson, json_answer, json_body

router = resource("Tools", 413, 415)

HistoryId = Annotated[
    str | None,
    Query(description="Read the files as this history's were. Default: as the job's history."),
]
JobId = Annotated[
    str | None,
    Query(description="A job, in place of `request`; or `approved`, with `operating_day`."),
]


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
    "/dispatch",
    openapi_extra=json_body(shapes.DispatchJob, sample.DISPATCH),
    responses=json_answer(DispatchNow),
)
async def dispatch_now(service: TheService, owner: Owner, body: RawBody) -> RawJson:
    """What each unit should do for one day's errors so far, and whether they are in the set."""
    return RawJson(await service.at_once(tools.dispatch, owner, body))


@router.post(
    "/edit",
    openapi_extra=json_body(shapes.EditQuery, sample.EDIT),
    responses=json_answer(library.Request),
)
async def edit_request(service: TheService, owner: Owner, body: RawBody) -> RawJson:
    """Add farms to a request, regroup its loads, set fields and add the day's changes."""
    return RawJson(await service.offload(tools.edit, owner, body))


@router.post(
    "/convert",
    openapi_extra=upload_body(ConvertOptions),
    responses=json_answer(Conversion) | documented(400),
)
async def convert_case(service: TheService, request: Request) -> RawJson:
    """Turn another tool's case into a request: one file, a zip, or the files of a folder."""
    upload = await read_upload(request, "options")
    return RawJson(await service.offload(uploads.convert_case, upload))


@router.post(
    "/forecast-uploads",
    openapi_extra=upload_body(library.ForecastOptions, request="The request that it is for."),
    responses=json_answer(library.ForecastReading) | documented(400, 404),
)
async def upload_forecast(
    service: TheService,
    owner: Owner,
    request: Request,
    network_id: NetworkId = None,
    history_id: HistoryId = None,
    job_id: JobId = None,
    system: System = None,
    operating_day: date | None = None,
) -> RawJson:
    """Read a day's forecast from the same kinds of file as a history."""
    upload = await read_upload(request, "options", "request")
    wanted = series.ReadFor(network_id, history_id, job_id, system, operating_day)
    return RawJson(await service.offload(series.forecast, owner, upload, wanted))


@router.post(
    "/actuals-uploads",
    openapi_extra=upload_body(library.HistoryOptions, request="The request whose day it is."),
    responses=documented(400, 404),
)
async def upload_actuals(
    service: TheService,
    owner: Owner,
    request: Request,
    history_id: HistoryId = None,
    job_id: JobId = None,
    system: System = None,
    operating_day: date | None = None,
) -> Actuals:
    """Read the actuals so far, as the `errors` of a dispatch or a re-solve."""
    upload = await read_upload(request, "options", "request")
    wanted = series.ReadFor(None, history_id, job_id, system, operating_day)
    return await service.at_once(series.actuals, owner, upload, wanted)
