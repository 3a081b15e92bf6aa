"""The pages that lead on from a solve: its approval, and a backtest of it."""

from functools import partial
from typing import Annotated

import anyio.to_thread
from fastapi import Form, Request, Response

from ...api.access import key_id
from ...api.dependencies import Owner, TheService
from ...errors import ConflictError
from ...jobs import approvals
from ..form import Refusal
from ..routing import go_to, page, pages
from ..view.timeline import PageTimeline
from . import backtesting
from .approving import Proposal, read_proposal
from .day_pages import answer_form, show_form

router = pages()


@router.get("/jobs/{job_id}/approve")
def approval_page(request: Request, service: TheService, owner: Owner, job_id: str) -> Response:
    return _approval_page(request, read_proposal(service.backend, owner, job_id), Refusal())


@router.post("/jobs/{job_id}/approve")
async def approve(
    request: Request,
    service: TheService,
    owner: Owner,
    job_id: str,
    replaces: Annotated[str, Form()],
    uncertified: Annotated[bool, Form()] = False,
) -> Response:
    backend, refusal = service.backend, Refusal()
    key = await anyio.to_thread.run_sync(key_id, backend, request)
    try:
        await service.at_once(
            approvals.approve, owner, key, job_id, uncertified=uncertified, replaces=replaces
        )
    except ConflictError as error:
        detail = error.detail
    else:
        detail = ""
    proposal = await anyio.to_thread.run_sync(read_proposal, backend, owner, job_id)
    if not detail:
        return go_to(proposal.day_address)
    if proposal.replaces != replaces:
        refusal.say("form", "Another schedule was approved meanwhile. Look at it first, above.")
    elif proposal.job.verdict != "certified" and not uncertified:
        refusal.say("uncertified", "Tick this to approve a schedule that is not certified.")
    else:
        refusal.say("form", detail)
    return _approval_page(request, proposal, refusal)


@router.get("/jobs/{job_id}/worth")
def backtest_page(request: Request, service: TheService, owner: Owner, job_id: str) -> Response:
    return show_form(request, backtesting.backtest_form(service.backend, owner, job_id))


@router.post("/jobs/{job_id}/worth")
async def start_backtest(
    request: Request, service: TheService, owner: Owner, job_id: str
) -> Response:
    return await answer_form(
        request,
        lambda entries: service.offload(backtesting.start_backtest, owner, job_id, entries),
        partial(backtesting.backtest_form, service.backend, owner, job_id),
    )


def _approval_page(request: Request, proposal: Proposal, refusal: Refusal) -> Response:
    return page(
        request,
        "daily/approve.html",
        409 if refusal.complaints else 200,
        proposal=proposal,
        timeline=PageTimeline.of(proposal.result),
        refusal=refusal,
        texts={},
    )
