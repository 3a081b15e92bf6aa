"""The first page: the jobs, and the ways to start one."""

from functools import cache

import anyio.to_thread
from fastapi import Request, Response
from starlette.datastructures import UploadFile

from solver_core import example_request

from ..api.dependencies import Owner, TheService
from ..api.forms import MOST_FILES, file_label
from ..api.service import Service
from ..errors import RefusedError
from ..jobs import store
from . import form, upload
from .form import Entries, Files, Pair, Refusal
from .routing import go_to, page, pages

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
    entries = await _read_entries(request)
    try:
        answer = await service.offload(upload.submit_form, owner, entries)
    except RefusedError as error:
        answer = Refusal(pairs=entries.pairs, ids=[pair.id for pair in entries.pairs if pair.id])
        answer.say("form", error.detail)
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


async def _read_entries(request: Request) -> Entries:
    async with request.form(max_files=MOST_FILES, max_fields=MOST_FILES) as sent:

        async def files(name: str) -> Files:
            # A browser sends one nameless file for a field that was left empty.
            chosen = [f for f in sent.getlist(name) if isinstance(f, UploadFile) and f.filename]
            return [(file_label(file.filename), await file.read()) for file in chosen]

        columns = [sent.getlist(name) for name in ("pair_series", "pair_id", "pair_scale")]
        return Entries(
            case=await files("case"),
            history=await files("history"),
            texts={name: text for name, text in sent.items() if isinstance(text, str)},
            pairs=[Pair(*map(str, row)) for row in zip(*columns, strict=False)],
        )
