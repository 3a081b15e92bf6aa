"""The first page: the jobs, and the ways to start one."""

from functools import cache

import anyio.to_thread
from fastapi import Request, Response

from solver_core import example_request

from ..api.dependencies import Owner, TheService
from ..api.service import Service
from ..errors import RefusedError
from ..jobs import store
from . import form, upload
from .form import Entries, Refusal
from .routing import go_to, page, pages, read_entries, refusal_of

router = pages()

JOBS_A_PAGE = 25


@router.get("/")
def home(
    request: Request, service: TheService, owner: Owner, cursor: str | None = None
) -> Response:
    return _page(request, service, owner, cursor, Entries(), Refusal())


@router.post("/example")
async def run_example(service: TheService, owner: Owner) -> Response:
    job = await service.submit(owner, "solve", await anyio.to_thread.run_sync(_example))
    return go_to(f"/jobs/{job.id}")


@router.post("/")
async def submit_form(request: Request, service: TheService, owner: Owner) -> Response:
    entries = await read_entries(request, Entries)
    try:
        answer = await service.offload(upload.submit_form, owner, entries)
    except RefusedError as error:
        answer = refusal_of(entries, error)
    if isinstance(answer, Refusal):
        return await anyio.to_thread.run_sync(_page, request, service, owner, None, entries, answer)
    return go_to(f"/jobs/{answer.id}")


@cache
def _example() -> bytes:
    return example_request().model_dump_json(exclude_unset=True).encode()


def _page(
    request: Request,
    service: Service,
    owner: str,
    cursor: str | None,
    entries: Entries,
    refusal: Refusal,
) -> Response:
    return page(
        request,
        "home.html",
        422 if refusal.complaints else 200,
        jobs=store.list_jobs(service.backend, owner, limit=JOBS_A_PAGE, cursor=cursor),
        cursor=cursor,
        form=form,
        texts=entries.texts,
        refusal=refusal,
    )
