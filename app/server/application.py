"""The ASGI application."""

from importlib import metadata

from fastapi import FastAPI

from ..api import approvals, datasets, health, jobs, problems, results, submissions, tools
from ..api.gate import Gate
from ..api.metrics import Metrics
from ..api.schema import Application
from ..api.service import Service
from ..web import site

ROUTERS = [each.router for each in (submissions, jobs, results, approvals, datasets, tools, health)]
DESCRIPTION = """
Post a network, a forecast and past forecast errors. Get back the cheapest unit commitment that
is proved to survive every error in a set fitted to them.
"""


def create_app(service: Service) -> FastAPI:
    app = Application(
        title="robust-scuc",
        version=metadata.version("robust-scuc"),
        description=DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service, app.state.metrics = service, Metrics(service.backend)
    app.add_middleware(Gate, backend=service.backend, metrics=app.state.metrics)
    problems.install(app)
    for router in ROUTERS:
        app.include_router(router)
    site.install(app)
    return app
