"""Routes that fetch what a job was given and what it found. Stored JSON is sent as it is."""

import mimetypes

import anyio.to_thread
from fastapi import Response

from scuc_client.models import FileFormat, JobFile
from solver_core import Result

from ..intake import schedules
from ..jobs import store
from ..jobs.kinds import KINDS
from .dependencies import Owner, TheService, Wait, resource
from .downloads import SCHEDULE_FILE, download
from .problems import documented
from .schema import RawJson, json_answer

router = resource("Results", 404)

# The built-in table alone: on Windows the module's own also reads the registry.
_KNOWN_TYPES = mimetypes.MimeTypes()
JOB_INPUTS = [kind.input_model for kind in KINDS.values()]
JOB_OUTPUTS = [kind.output_model for kind in KINDS.values()]


@router.get("/jobs/{job_id}/result", responses=json_answer(*JOB_OUTPUTS) | documented(409))
async def get_result(service: TheService, owner: Owner, job_id: str, wait_s: Wait = 0) -> RawJson:
    """The result, whose shape follows the job's kind. 409 until there is one."""
    if wait_s:
        await service.wait(owner, job_id, wait_s)
    return RawJson(
        await anyio.to_thread.run_sync(store.result_json, service.backend, owner, job_id)
    )


@router.get("/jobs/{job_id}/best", responses=json_answer(Result) | documented(409))
def get_best(service: TheService, owner: Owner, job_id: str) -> RawJson:
    """The best schedule so far, verified and proved like a result. 409 until there is one."""
    return RawJson(store.best_json(service.backend, owner, job_id))


@router.get("/jobs/{job_id}/request", responses=json_answer(*JOB_INPUTS))
def get_request(service: TheService, owner: Owner, job_id: str) -> RawJson:
    """The job's input, with copies of the datasets and results that it named."""
    return RawJson(store.request_json(service.backend, owner, job_id))


@router.get("/jobs/{job_id}/schedule", response_class=Response, responses=SCHEDULE_FILE)
async def get_schedule(
    service: TheService, owner: Owner, job_id: str, format: FileFormat = "csv"
) -> Response:
    """The schedule as a file, named by case and day. It leaves out any look-ahead."""
    return download(*await service.offload(schedules.export_job, owner, job_id, format))


@router.get("/jobs/{job_id}/files")
def list_files(service: TheService, owner: Owner, job_id: str) -> list[JobFile]:
    """The tables and figures of a study or a backtest."""
    return store.list_files(service.backend, owner, job_id)


@router.get(
    "/jobs/{job_id}/files/{name}",
    response_class=Response,
    responses={200: {"content": {"*/*": {}}}},
)
def get_file(service: TheService, owner: Owner, job_id: str, name: str) -> Response:
    """One table or figure."""
    return Response(
        store.read_file(service.backend, owner, job_id, name),
        media_type=_KNOWN_TYPES.guess_type(name)[0] or "text/plain",
        # Ids are the user's text, so a file that is opened by itself may run no script.
        headers={"Content-Security-Policy": "sandbox"},
    )
