"""Routes that follow, cancel and delete jobs."""

from collections.abc import AsyncIterator
from contextlib import suppress
from datetime import date
from typing import Annotated

from fastapi import Header, Response
from fastapi.responses import StreamingResponse

from scuc_client.models import Job, JobKind, JobPage, JobStatus

from ..errors import NotFoundError
from ..jobs import store
from ..storage.failures import FAILURES
from .dependencies import Cursor, Limit, Owner, System, TheService, Wait, resource
from .problems import documented

router = resource("Jobs", 404)


@router.get("/jobs")
def list_jobs(
    service: TheService,
    owner: Owner,
    status: JobStatus | None = None,
    kind: JobKind | None = None,
    system: System = None,
    operating_day: date | None = None,
    limit: Limit = 50,
    cursor: Cursor = None,
) -> JobPage:
    """Your jobs, newest first. Dispatches are listed only under `kind=dispatch`."""
    # The first release's client fails on a page that holds a kind it does not know.
    return store.list_jobs(
        service.backend,
        owner,
        status=status,
        kind=kind,
        without=None if kind else "dispatch",
        system=system,
        operating_day=operating_day,
        limit=limit,
        cursor=cursor,
    )


@router.get("/jobs/{job_id}")
async def get_job(service: TheService, owner: Owner, job_id: str, wait_s: Wait = 0) -> Job:
    """The job's status and progress."""
    return await service.wait(owner, job_id, wait_s)


@router.get(
    "/jobs/{job_id}/events",
    response_class=StreamingResponse,
    responses={
        200: {"description": "Each event's data is the job.", "content": {"text/event-stream": {}}},
        204: {"description": "The job has ended, and you have seen its last event."},
    },
)
async def stream_events(
    service: TheService,
    owner: Owner,
    job_id: str,
    last_event_id: Annotated[int, Header(alias="Last-Event-ID", ge=0, lt=2**31)] = 0,
) -> Response:
    """Server-sent events: the job after each change, from the start or from `Last-Event-ID`."""
    job, revision = await service.look_up(owner, job_id)
    if job.finished and last_event_id >= revision:
        return Response(status_code=204)

    async def lines() -> AsyncIterator[str]:
        # The stream just ends, and the client learns why when it resumes.
        with suppress(NotFoundError, *FAILURES):
            async for event in service.events(owner, job_id, last_event_id):
                yield f"id: {event[0]}\ndata: {event[1]}\n\n" if event else ": waiting\n\n"

    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(lines(), media_type="text/event-stream", headers=headers)


@router.post("/jobs/{job_id}/cancel")
def cancel_job(service: TheService, owner: Owner, job_id: str) -> Job:
    """Stop the job. Its best schedule so far becomes its result. An ended job is left as it is."""
    return store.cancel_job(service.backend, owner, job_id)


@router.delete("/jobs/{job_id}", status_code=204, responses=documented(409))
def delete_job(service: TheService, owner: Owner, job_id: str) -> None:
    """Delete a job that is not running and was never approved, with its request and result."""
    store.delete_job(service.backend, owner, job_id)
