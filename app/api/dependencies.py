"""What routes ask for by name."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request
from fastapi.security import HTTPBearer

from solver_core import Fault, InvalidInputError

from ..errors import UnsupportedError
from .access import unauthenticated
from .problems import documented
from .service import Service

# Only for the schema: the gate has already read the key.
_BEARER = HTTPBearer(auto_error=False, description="An API key, once any is set up.")


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _owner(request: Request, _: Annotated[object, Depends(_BEARER)]) -> str:
    owner: str | None = request.state.owner
    if owner is None:
        raise unauthenticated()
    return owner


async def _body(request: Request) -> bytes:
    """Unparsed: a parser process does that."""
    if request.headers.get("content-encoding", "").lower() not in (
        "",
        "identity",
        "gzip",
        "x-gzip",
    ):
        raise UnsupportedError("Content-Encoding must be gzip, or left out.")
    return await request.body()


async def _refuse_unknown_parameters(request: Request) -> None:
    known = sorted(field.alias for field in request.scope["route"].dependant.query_params)
    cause = f"is not a parameter of this route, which takes {', '.join(known) or 'none'}"
    if unknown := [name for name in request.query_params if name not in known]:
        raise InvalidInputError(Fault(path=name or "?", cause=cause) for name in unknown)


TheService = Annotated[Service, Depends(_service)]
Owner = Annotated[str, Depends(_owner)]
RawBody = Annotated[bytes, Depends(_body)]
Limit = Annotated[int, Query(ge=1, le=500, description="The most items on a page.")]
Cursor = Annotated[str | None, Query(description="The page before's `next_cursor`.")]
NetworkId = Annotated[str | None, Query(description="A stored network, in place of `request`.")]
System = Annotated[str | None, Query(min_length=1, max_length=200, pattern=r"^[^\x00]*$")]
Wait = Annotated[
    float, Query(ge=0, le=300, description="Hold the answer this long, or until the job ends.")
]


def resource(tag: str, *statuses: int) -> APIRouter:
    """A router under `/v1` whose routes all need an owner, and may all give these statuses."""
    return APIRouter(
        prefix="/v1",
        tags=[tag],
        dependencies=[Depends(_owner), Depends(_refuse_unknown_parameters)],
        responses=documented(401, 403, 422, 503, *statuses),
    )
