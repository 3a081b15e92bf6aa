"""The ASGI application."""

from importlib import metadata

from fastapi import FastAPI

from ..service import Service
from . import health, jobs, problems, results, submissions
from .gate import Gate
from .metrics import Metrics

ROUTERS = [submissions.router, jobs.router, results.router, health.router]
DESCRIPTION = """
Post a network, a forecast and past forecast errors. Get back the cheapest unit commitment that
is proved to survive every error in a set fitted to them.
"""


def create_app(service: Service) -> FastAPI:
    app = FastAPI(
        title="robust-scuc",
        version=metadata.version("robust-scuc"),
        description=DESCRIPTION,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service, app.state.metrics = service, Metrics(service.backend)
    app.add_middleware(Gate, backend=service.backend, metrics=app.state.metrics)
    problems.install(app)
    for router in ROUTERS:
        app.include_router(router)
    return app
