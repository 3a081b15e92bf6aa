"""Signing in and out. The API key is kept in a cookie that no script can read."""

import re
from typing import Annotated

from fastapi import Form, Request, Response

from ..api.access import KEY_COOKIE
from ..api.dependencies import TheService
from ..storage import keys
from .routing import go_to, page, pages

router = pages()

# Only our own pages, so that a link cannot send anyone elsewhere by way of the form.
_OUR_PAGE = re.compile(r"/(jobs/[\w/-]+|compare|days[\w/-]*)?(\?[\w=&%+.~-]*)?", re.ASCII)


@router.get("/sign-in")
def sign_in_again() -> Response:
    """Where the address bar points after a key was refused."""
    return go_to("/")


@router.post("/sign-in")
def sign_in(
    request: Request,
    service: TheService,
    key: Annotated[str, Form()] = "",
    next: Annotated[str, Form()] = "/",
) -> Response:
    if not keys.owner_of(service.backend.database, key := key.strip()):
        return page(request, "sign_in.html", 401, next=next, refused=True)
    response = go_to(next if _OUR_PAGE.fullmatch(next) else "/")
    # Behind a proxy that ends TLS, only the browser's own Origin shows the scheme.
    secure = request.headers.get("origin", str(request.url)).startswith("https:")
    response.set_cookie(KEY_COOKIE, key, httponly=True, samesite="strict", secure=secure)
    return response


@router.post("/sign-out")
def sign_out() -> Response:
    response = go_to("/")
    response.delete_cookie(KEY_COOKIE)
    return response
