"""Adding the pages to the service, with those that need no API key."""

from fastapi import FastAPI, Request, Response

from ..errors import NotFoundError
from . import assets, compare, grid_data, home, job_pages, session
from .daily import day_pages, schedule_pages
from .routing import page, pages

router = pages()


def install(app: FastAPI) -> None:
    app.include_router(router)
    for module in (home, job_pages, grid_data, compare, day_pages, schedule_pages, session):
        app.include_router(module.router)


@router.get("/docs")
def api_reference(request: Request) -> Response:
    return page(request, "docs.html")


@router.get("/static/{name}")
def static_file(request: Request, name: str) -> Response:
    if name not in assets.NAMES:
        raise NotFoundError("There is no such file.")
    asset = assets.asset(name)
    headers = {"Cache-Control": "max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(
            asset.gzipped, 200, headers | {"Content-Encoding": "gzip"}, asset.media_type
        )
    return Response(asset.text, 200, headers, asset.media_type)
