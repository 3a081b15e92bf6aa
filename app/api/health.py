"""Routes for whatever watches the service."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST

from solver_core.frontend import Output

from ..jobs.upkeep import live_workers
from .dependencies import Owner, TheService
from .problems import documented

router = APIRouter(tags=["Health"])


class Health(Output):
    status: Literal["ok"] = "ok"


class Readiness(Health):
    workers: int
    """With none, jobs are accepted and wait."""


@router.get("/healthz")
async def liveness() -> Health:
    """200 while the process is up. It needs no key and no database."""
    return Health()


@router.get("/readyz", responses=documented(503))
def readiness(service: TheService) -> Readiness:
    """200 while the database answers, so that jobs can be accepted. It needs no key."""
    return Readiness(workers=len(live_workers(service.backend)))


@router.get("/metrics", response_class=PlainTextResponse, responses=documented(401, 403, 503))
def metrics(request: Request, _: Owner) -> Response:
    """Prometheus metrics, over all owners."""
    return Response(request.app.state.metrics.render(), media_type=CONTENT_TYPE_LATEST)
