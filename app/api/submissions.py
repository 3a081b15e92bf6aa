"""Routes that start a job: one for each kind."""

from typing import Annotated

from fastapi import Header, Query, Response
from pydantic import BaseModel

from scuc_client.models import Job, Submission

from .. import sample
from ..intake import submission
from ..storage.queue import HIGHEST_PRIORITY
from . import shapes
from .dependencies import Owner, RawBody, TheService, resource
from .schema import json_body

router = resource("Submit", 413, 415, 429)

Priority = Annotated[
    int, Query(ge=-HIGHEST_PRIORITY, le=HIGHEST_PRIORITY, description="Higher starts first.")
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[!-~][ -~]{0,254}$",
        description="The same key and body give the same job, so a POST is safe to repeat.",
    ),
]


def _route(
    kind: Submission, path: str, shape: type[BaseModel], example: object, summary: str
) -> None:
    @router.post(
        path,
        name=f"submit_{kind}",
        summary=summary,
        status_code=202,
        response_description="The job is stored and queued. `Location` is its address.",
        openapi_extra=json_body(shape, example),
    )
    async def submit(
        service: TheService,
        owner: Owner,
        body: RawBody,
        response: Response,
        priority: Priority = 0,
        idempotency_key: IdempotencyKey = None,
    ) -> Job:
        if kind == "resolve":
            # Its state comes from a dispatch.
            job = await service.at_once(
                submission.submit, owner, kind, body, priority, idempotency_key
            )
        else:
            job = await service.submit(owner, kind, body, priority, idempotency_key)
        response.headers["Location"] = f"/v1/jobs/{job.id}"
        return job


_route("solve", "/jobs", shapes.JobRequest, sample.REQUEST, "Solve a request")
_route("resolve", "/resolves", shapes.ResolveJob, sample.DISPATCH, "Solve the rest of a day again")
_route("check", "/checks", shapes.CheckJob, sample.CHECK, "Check any schedule's security")
_route("replay", "/replays", shapes.ReplayJob, sample.CHECK, "Replay days of errors on a schedule")
_route("dispatch", "/dispatches", shapes.DispatchJob, sample.DISPATCH, "Dispatch a schedule")
_route("study", "/studies", shapes.StudyJob, sample.STUDY, "Compare the models on one day")
_route("backtest", "/backtests", shapes.BacktestJob, sample.BACKTEST, "Compare sets over past days")
