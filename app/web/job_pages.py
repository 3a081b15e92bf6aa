"""The page of a job, and its buttons."""

from anyio.to_thread import run_sync
from fastapi import Request, Response

from ..api.dependencies import Owner, TheService
from ..jobs import store
from . import follow_ups
from .contents import job_contents
from .daily.approving import on_record
from .grid_data import figure_if_any
from .rendering import report
from .routing import go_to, page, pages

router = pages()


@router.get("/jobs/{job_id}")
def job_page(
    request: Request, service: TheService, owner: Owner, job_id: str, best: bool = False
) -> Response:
    job = store.get_job(service.backend, owner, job_id)
    contents = job_contents(service.backend, owner, job, best=best)
    record = on_record(service.backend, owner, job)
    return page(request, "job.html", job=job, record=record, **contents)


@router.post("/jobs/{job_id}/cancel")
def cancel(service: TheService, owner: Owner, job_id: str) -> Response:
    return go_to(f"/jobs/{store.cancel_job(service.backend, owner, job_id).id}")


@router.post("/jobs/{job_id}/safest")
async def find_safest(service: TheService, owner: Owner, job_id: str) -> Response:
    job = await service.offload(follow_ups.submit_safest, owner, job_id)
    return go_to(f"/jobs/{job.id}")


@router.get("/jobs/{job_id}/report")
async def download_report(service: TheService, owner: Owner, job_id: str) -> Response:
    result = await run_sync(store.solve_result, service.backend, owner, job_id)
    html = await run_sync(report, result, await figure_if_any(service, owner, job_id))
    headers = {"Content-Disposition": f'attachment; filename="report-{job_id}.html"'}
    return Response(html.encode(errors="replace"), 200, headers, "text/html")
