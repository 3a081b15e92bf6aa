"""What all pages share: headers, posted forms, the check against forgery, and errors as HTML."""

from collections.abc import Callable, Coroutine
from dataclasses import fields
from typing import Any, TypeVar

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from fastapi.routing import APIRoute
from starlette.datastructures import UploadFile

from ..api import problems
from ..api.access import KEY_COOKIE
from ..api.forms import MOST_FILES, file_label
from ..errors import ForbiddenError, RefusedError
from .form import Entries, Files, Pair, Refusal
from .rendering import SITE_POLICY, render

FilledIn = TypeVar("FilledIn", bound=Entries)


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


async def read_entries(request: Request, form: type[FilledIn]) -> FilledIn:
    async with request.form(max_files=MOST_FILES, max_fields=MOST_FILES) as sent:

        async def files(name: str) -> Files:
            # A browser sends one nameless file for a field that was left empty.
            chosen = [f for f in sent.getlist(name) if isinstance(f, UploadFile) and f.filename]
            return [(file_label(file.filename), await file.read()) for file in chosen]

        columns = [sent.getlist(name) for name in ("pair_series", "pair_id", "pair_scale")]
        return form(
            texts={name: text for name, text in sent.items() if isinstance(text, str)},
            pairs=[Pair(*map(str, row)) for row in zip(*columns, strict=False)],
            **{each.name: await files(each.name) for each in fields(form) if each.type == Files},
        )


def refusal_of(entries: Entries, error: RefusedError) -> Refusal:
    """For what is no field's fault, such as a full queue."""
    refusal = Refusal(pairs=entries.pairs, ids=[pair.id for pair in entries.pairs if pair.id])
    refusal.say("form", error.detail)
    return refusal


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
