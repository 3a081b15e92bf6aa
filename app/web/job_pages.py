"""The page of a job, its buttons, and two jobs side by side."""

from typing import Annotated

from fastapi import Query, Request, Response

from ..api.dependencies import Owner, TheService
from ..errors import ConflictError, RefusedError
from ..jobs import store
from . import upload
from .contents import job_contents
from .rendering import report
from .routing import go_to, page, pages
from .view.comparison import Comparison

router = pages()


@router.get("/jobs/{job_id}")
def job_page(
    request: Request, service: TheService, owner: Owner, job_id: str, best: bool = False
) -> Response:
    job = store.get_job(service.backend, owner, job_id)
    contents = job_contents(service.backend, owner, job, best=best)
    return page(request, "job.html", job=job, **contents)


@router.post("/jobs/{job_id}/cancel")
def cancel(service: TheService, owner: Owner, job_id: str) -> Response:
    return go_to(f"/jobs/{store.cancel_job(service.backend, owner, job_id).id}")


@router.post("/jobs/{job_id}/deterministic")
async def compare_with_deterministic(service: TheService, owner: Owner, job_id: str) -> Response:
    job, _ = await service.look_up(owner, job_id)
    if job.kind != "solve":
        raise ConflictError(f"The job is a {job.kind}, and only a solve has a schedule.")
    plain = await service.offload(upload.submit_deterministic, owner, job.id)
    return go_to(f"/compare?job={plain.id}&job={job.id}")


@router.get("/jobs/{job_id}/report")
def download_report(service: TheService, owner: Owner, job_id: str) -> Response:
    html = report(store.solve_result(service.backend, owner, job_id))
    headers = {"Content-Disposition": f'attachment; filename="report-{job_id}.html"'}
    return Response(html.encode(errors="replace"), 200, headers, "text/html")


@router.get("/compare")
def compare(
    request: Request,
    service: TheService,
    owner: Owner,
    job: Annotated[list[str] | None, Query()] = None,
) -> Response:
    if not job or len(job) != 2:
        raise RefusedError("Tick exactly two jobs to compare.")
    jobs = [store.get_job(service.backend, owner, each) for each in job]
    comparison = None
    if all(each.finished for each in jobs):
        comparison = Comparison(*(store.scheduled_result(service.backend, owner, id) for id in job))
    return page(request, "compare.html", jobs=jobs, comparison=comparison)
