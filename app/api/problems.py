"""Every error is an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from scuc_client.models import Problem
from solver_core import Fault, InvalidInputError
from solver_core.frontend import InputTooLargeError

from ..errors import RefusedError
from ..logs import log
from ..storage.failures import FAILURES, refusal

MEDIA_TYPE = "application/problem+json"
FORESEEN = (
    RefusedError,
    InvalidInputError,
    RequestValidationError,
    HTTPException,
    ClientDisconnect,
    *FAILURES,
)
HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "10"},
    503: {"Retry-After": "2"},
}
MEANINGS = {
    400: "The body cannot be read.",
    401: "The API key is missing, unknown or revoked.",
    403: "The caller's address, `Host` or `Origin` is not allowed.",
    404: "You have nothing with this id.",
    409: "The job is not in a state that allows this.",
    413: "The input is past a limit on its size.",
    415: "The `Content-Encoding` is not gzip.",
    422: "The input is at fault. `faults` lists every reason.",
    429: "You have too many jobs queued.",
    503: "The database cannot be reached. Try again.",
}


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": MEANINGS[status], "content": content} for status in statuses}


def install(app: FastAPI) -> None:
    async def handle(_: Request, error: Exception) -> Response:
        return respond(error)

    for kind in FORESEEN:
        app.add_exception_handler(kind, handle)


def respond(error: Exception) -> Response:
    problem = describe(error)
    headers: Mapping[str, str] = getattr(error, "headers", None) or HEADERS.get(problem.status, {})
    return Response(problem.model_dump_json(), problem.status, headers, MEDIA_TYPE)


def describe(error: Exception) -> Problem:
    match error:
        case RefusedError():
            return _problem(error.status, error.detail, error.faults)
        case InvalidInputError():
            return _invalid(413 if isinstance(error, InputTooLargeError) else 422, error.faults)
        case RequestValidationError():
            return _invalid(422, [_fault(each) for each in error.errors()])
        case HTTPException():
            return _problem(error.status_code, str(error.detail))
        case ClientDisconnect():
            return _problem(400, "The connection closed before the body was complete.")
    if isinstance(error, FAILURES):
        return describe(refusal(error))
    log.error("unforeseen error", exc_info=error)
    return _problem(500, "The service has a fault. Its log has the details.")


def _problem(status: int, detail: str, faults: Sequence[Fault] = ()) -> Problem:
    title = HTTPStatus(status).phrase
    return Problem(title=title, status=status, detail=detail, faults=list(faults))


def _invalid(status: int, faults: Sequence[Fault]) -> Problem:
    # JSON can spell half of a surrogate pair, which cannot be sent back as UTF-8.
    sendable = [
        Fault(**{key: text.encode(errors="replace").decode() for key, text in fault if text})
        for fault in faults
    ]
    more = f" (and {len(faults) - 1:,} more)" if len(faults) > 1 else ""
    return _problem(status, f"{sendable[0]}{more}", sendable)


def _fault(error: Mapping[str, Any]) -> Fault:
    source, *steps = error["loc"]
    return Fault(path=".".join(map(str, steps)) or source, cause=error["msg"])
