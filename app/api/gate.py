"""What every request passes through: identification, the limit on its body, the log, metrics."""

import logging
import time
from contextlib import AsyncExitStack

import anyio
import anyio.to_thread
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.routing import Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..errors import RefusedError
from ..intake.bodies import too_large
from ..logs import log
from ..storage.backend import Backend
from . import problems
from .access import identify, unauthenticated
from .metrics import Metrics
from .service import SMALL_BODY_BYTES

METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")
PROBES = ("/healthz", "/readyz")
# Enough for a form that signs in.
STRANGER_BODY_BYTES = 16_384


class Gate:
    """Leaves the caller's owner, or None, in `request.state.owner`."""

    def __init__(self, app: ASGIApp, backend: Backend, metrics: Metrics) -> None:
        self._app, self._backend, self._metrics = app, backend, metrics
        # Further large bodies wait in the network rather than in memory.
        self._large_bodies = anyio.Semaphore(backend.settings.parsers + 1)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, status, method = time.perf_counter(), 0, scope["method"]
        # A copy, because the server must still know not to expect a body.
        scope = {**scope, "method": _routed(method)}
        answering = anyio.CancelScope()

        async def observed_send(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers.setdefault("X-Content-Type-Options", "nosniff")
                headers.setdefault("X-Frame-Options", "DENY")
                if status == 405:
                    headers["Allow"] = ", ".join(_allowed(scope))
                self._record(scope, method, status, time.perf_counter() - started)
            if method != "HEAD":
                await send(message)
            elif message["type"] == "http.response.start":
                await send(message)
                await send({"type": "http.response.body"})
                # An event stream would go on until its job ended.
                answering.cancel()

        request = HTTPConnection(scope)
        try:
            request.state.owner = None
            if scope["path"] not in PROBES:
                owner = await anyio.to_thread.run_sync(identify, self._backend, request)
                request.state.owner = owner
            async with AsyncExitStack() as held:
                with answering:
                    await self._app(scope, self._limited(request, receive, held), observed_send)
        except Exception as error:
            # Once an answer has begun, it can only be broken off.
            if status:
                raise
            await problems.respond(error)(scope, receive, observed_send)

    def _limited(self, request: HTTPConnection, receive: Receive, held: AsyncExitStack) -> Receive:
        settings, length = self._backend.settings, request.headers.get("content-length", "")
        declared, received = int(length) if length.isdecimal() else 0, 0

        def check(size: int) -> None:
            refusal: RefusedError
            if request.state.owner is None and size > STRANGER_BODY_BYTES:
                refusal = unauthenticated()
            elif size > settings.max_body_bytes:
                refusal = too_large(settings)
            else:
                return
            # FastAPI turns any other exception met in a form into a 400.
            raise HTTPException(refusal.status, refusal.detail)

        async def limited_receive() -> Message:
            nonlocal received
            check(declared)
            message = await receive()
            before, received = received, received + len(message.get("body", b""))
            check(received)
            if before <= SMALL_BODY_BYTES < received:
                await held.enter_async_context(self._large_bodies)
            return message

        return limited_receive

    def _record(self, scope: Scope, method: str, status: int, seconds: float) -> None:
        # The route's pattern, not the path or the query, where a caller might put a secret.
        route = getattr(scope.get("route"), "path", "other")
        method = method if method in METHODS else "other"
        self._metrics.observe(method, route, status, seconds)
        fields = {
            "method": method,
            "route": route,
            "status": status,
            "ms": round(1000 * seconds, 1),
            "owner": scope["state"]["owner"],
            "job_id": scope.get("path_params", {}).get("job_id"),
        }
        routine = _routed(method) == "GET" and status not in (401, 403, 500)
        log.log(logging.DEBUG if routine else logging.INFO, "request", extra=fields)


def _routed(method: str) -> str:
    return "GET" if method == "HEAD" else method


def _allowed(scope: Scope) -> list[str]:
    """The router names only the methods of the first route that has this path."""
    target = {key: scope[key] for key in ("type", "path", "root_path", "headers")}
    return [
        method
        for method in METHODS
        for probe in [target | {"method": _routed(method)}]
        if any(route.matches(probe.copy())[0] == Match.FULL for route in scope["app"].routes)
    ]
