"""The data of a job's picture of the grid, which its page asks for once it has loaded."""

import gzip
import json
from functools import lru_cache

from fastapi import Request, Response

from solver_core import InvalidInputError, parse_request

from ..api.dependencies import Owner, TheService
from ..errors import RefusedError
from ..jobs import store
from ..storage.backend import Backend
from .routing import pages
from .view.figures import Json
from .view.grid import grid_figure

router = pages()


@router.get("/jobs/{job_id}/grid")
async def grid_data(request: Request, service: TheService, owner: Owner, job_id: str) -> Response:
    packed = await service.offload(packed_figure, owner, job_id)
    headers = {"Cache-Control": "no-store"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(packed, 200, headers | {"Content-Encoding": "gzip"}, "application/json")
    return Response(gzip.decompress(packed), 200, headers, "application/json")


async def figure_if_any(service: TheService, owner: str, job_id: str) -> Json | None:
    """For a report, which is still worth having if the picture cannot be made."""
    try:
        packed = await service.offload(packed_figure, owner, job_id)
    except (InvalidInputError, RefusedError):
        return None
    figure: Json | None = json.loads(gzip.decompress(packed))
    return figure


def packed_figure(backend: Backend, owner: str, job_id: str) -> bytes:
    """Gzipped JSON. This runs in a parser process, as the worst scenario needs the solver."""
    store.get_job(backend, owner, job_id)  # A job that is gone must not be served from the cache.
    return _packed_figure(backend, owner, job_id)


@lru_cache(maxsize=8)
def _packed_figure(backend: Backend, owner: str, job_id: str) -> bytes:
    result = store.solve_result(backend, owner, job_id)
    request = parse_request(json.loads(store.request_json(backend, owner, job_id)))
    return gzip.compress(
        json.dumps(grid_figure(request, result), separators=(",", ":")).encode(), 6
    )
