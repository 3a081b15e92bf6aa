"""The page of two jobs side by side, and the buttons that lead to it."""

from typing import Annotated
from urllib.parse import urlencode

from fastapi import Query, Request, Response

from solver_core import ReplayResult

from ..api.dependencies import Owner, TheService
from ..errors import RefusedError
from ..jobs import store
from . import follow_ups
from .routing import go_to, page, pages
from .view.comparison import Comparison

router = pages()

Ids = Annotated[list[str], Query(default_factory=list)]


@router.get("/compare")
def compare(request: Request, service: TheService, owner: Owner, job: Ids, replay: Ids) -> Response:
    backend = service.backend
    jobs = [store.get_job(backend, owner, id) for id in _two(job)]
    replays = [store.get_job(backend, owner, id) for id in replay and _two(replay)]
    comparison = None
    if all(each.finished for each in jobs + replays):
        if any(each.kind != "replay" for each in replays):
            raise RefusedError("`replay` must name jobs that are replays.")
        a, b = (store.scheduled_result(backend, owner, id) for id in job)
        texts = [store.result_json(backend, owner, id) for id in replay]
        comparison = Comparison(a, b, list(map(ReplayResult.model_validate_json, texts)))
    return page(request, "compare.html", jobs=jobs, replays=replays, comparison=comparison)


@router.post("/jobs/{job_id}/deterministic")
async def compare_with_deterministic(service: TheService, owner: Owner, job_id: str) -> Response:
    plain = await service.offload(follow_ups.submit_deterministic, owner, job_id)
    return _go_to_comparison(job=[plain.id, job_id])


@router.post("/compare")
async def replay_both(service: TheService, owner: Owner, job: Ids) -> Response:
    replays = await service.offload(follow_ups.submit_replays, owner, _two(job))
    return _go_to_comparison(job=job, replay=[each.id for each in replays])


def _two(ids: list[str]) -> list[str]:
    if len(ids) != 2:
        raise RefusedError("Tick exactly two jobs to compare.")
    return ids


def _go_to_comparison(**ids: list[str]) -> Response:
    return go_to(f"/compare?{urlencode(ids, doseq=True)}")
