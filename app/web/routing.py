"""What all pages share: their headers, the check against forged posts, and errors as HTML."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from fastapi.routing import APIRoute

from ..api import problems
from ..api.access import KEY_COOKIE
from ..errors import ForbiddenError
from .rendering import SITE_POLICY, render


def page(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    signed_in = request.state.owner if KEY_COOKIE in request.cookies else None
    html = render(template, signed_in=signed_in, **values).encode(errors="replace")
    headers = {
        "Content-Security-Policy": SITE_POLICY,
        "Cache-Control": "no-store",
        # Under `no-referrer`, a browser would post our own forms with `Origin: null`.
        "Referrer-Policy": "same-origin",
        **problems.HEADERS.get(status, {}),
    }
    return Response(html, status, headers, "text/html")


def go_to(address: str) -> Response:
    return RedirectResponse(address, 303)


class _PageRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_as_page(request: Request) -> Response:
            try:
                _refuse_forgery(request)
                return await handle(request)
            except problems.FORESEEN as error:
                problem = problems.describe(error)
            if problem.status == 401:
                url = request.url
                here = f"{url.path}?{url.query}".rstrip("?") if request.method == "GET" else "/"
                return page(request, "sign_in.html", 401, next=here, refused=False)
            return page(request, "problem.html", problem.status, problem=problem)

        return handle_as_page


def _refuse_forgery(request: Request) -> None:
    """The gate has checked `Origin`. This holds even where a proxy has stripped that header."""
    site = request.headers.get("sec-fetch-site", "none")
    if request.method == "POST" and site not in ("same-origin", "none"):
        raise ForbiddenError("This form was sent by another site.")


def pages() -> APIRouter:
    return APIRouter(route_class=_PageRoute, include_in_schema=False)
