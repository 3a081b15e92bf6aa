"""Routes for the schedule of record."""

from datetime import date
from typing import Annotated

import anyio.to_thread
from fastapi import Query, Request, Response

from scuc_client.models import Approval, ApprovalPage, ApprovedSchedule, FileFormat

from ..intake import schedules
from ..jobs import approvals
from .access import key_id
from .dependencies import Cursor, Limit, Owner, System, TheService, resource
from .downloads import SCHEDULE_FILE, download
from .problems import documented
from .schema import RawJson, json_answer

router = resource("Schedule of record", 404)

Uncertified = Annotated[bool, Query(description="Approve it even if it is not certified.")]
Replaces = Annotated[
    str | None,
    Query(description=f"409 unless this job, or `{approvals.NOTHING}`, was approved last."),
]


@router.post("/jobs/{job_id}/approve", responses=documented(409, 413))
async def approve_job(
    service: TheService,
    owner: Owner,
    request: Request,
    job_id: str,
    uncertified: Uncertified = False,
    replaces: Replaces = None,
) -> Approval:
    """Make this the schedule of record of its system and day, from its first period on."""
    key = await anyio.to_thread.run_sync(key_id, service.backend, request)
    return await service.at_once(
        approvals.approve, owner, key, job_id, uncertified=uncertified, replaces=replaces
    )


@router.get("/approvals")
def list_approvals(
    service: TheService,
    owner: Owner,
    system: System = None,
    operating_day: date | None = None,
    limit: Limit = 50,
    cursor: Cursor = None,
) -> ApprovalPage:
    """Every approval that you have made, newest first, with its key and time."""
    return approvals.list_approvals(
        service.backend, owner, limit, cursor, system=system, operating_day=operating_day
    )


@router.get(
    "/approved/{operating_day}", responses=json_answer(ApprovedSchedule) | documented(409, 413)
)
async def get_approved(
    service: TheService, owner: Owner, operating_day: date, system: System = None
) -> RawJson:
    """The day's schedule of record, with prices and flows. Give `system` if the day has several."""
    return RawJson(await service.at_once(schedules.approved_json, owner, system, operating_day))


@router.get("/approved/{operating_day}/schedule", response_class=Response, responses=SCHEDULE_FILE)
async def get_approved_schedule(
    service: TheService,
    owner: Owner,
    operating_day: date,
    system: System = None,
    format: FileFormat = "csv",
) -> Response:
    """The same as a file, named by system and day."""
    export = schedules.export_approved
    return download(*await service.offload(export, owner, system, operating_day, format))
