"""Running the API, with its workers, until a signal stops it."""

import gc
import os
import signal
import socket
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from types import FrameType

import uvicorn

from solver_core import Fault, InvalidInputError

from ..api.access import is_loopback
from ..api.service import Service
from ..jobs.crew import Crew
from ..logs import configure_logging, log
from ..processes.child import STOP_SIGNALS
from ..settings import Settings
from ..storage.backend import Backend
from ..storage.keys import keys_are_set_up
from ..storage.migrate import migrate

WARM_UP_WAIT_S = 15
DRAIN_S = 5


def serve(
    settings: Settings,
    host: str,
    port: int,
    workers: int,
    once_up: Callable[[Backend, str], None] | None = None,
) -> None:
    """`once_up` is called on a thread of its own, with the service's URL."""
    configure_logging(settings)
    backend = Backend(settings)
    migrate(backend.database)
    # Unwind in order, as on Ctrl-C. Uvicorn raises the signal again once it has drained.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        listener = stack.enter_context(_bind(backend, host, port))
        crew = Crew(backend, workers)
        stack.callback(crew.stop)
        service = Service(backend)
        stack.callback(service.close)
        server = _Server(service)
        crew.wait_ready(WARM_UP_WAIT_S)
        listener.listen(server.config.backlog)

        url = _url(listener)
        log.info("serving", extra={"url": url, "database": backend.database, "workers": workers})
        if once_up:
            threading.Thread(target=once_up, args=(backend, url), daemon=True).start()
        # A full collection over all that was imported would stall polls.
        gc.freeze()
        server.run([listener])


class _Server(uvicorn.Server):
    def __init__(self, service: Service) -> None:
        # Imported only now, while the other processes warm up.
        from .application import create_app

        config = uvicorn.Config(
            create_app(service),
            log_config=None,
            access_log=False,
            server_header=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=DRAIN_S,
        )
        super().__init__(config)
        self._service = service

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._service.stop_waiting()
        super().handle_exit(sig, frame)


def _bind(backend: Backend, host: str, port: int) -> socket.socket:
    try:
        choices = socket.getaddrinfo(
            host or None, port, 0, socket.SOCK_STREAM, 0, socket.AI_PASSIVE
        )
        family, kind, protocol, _, address = min(choices, key=lambda c: c[0] != socket.AF_INET)
        _refuse_open_door(backend, str(address[0]))
        listener = socket.socket(family, kind, protocol)
        if os.name == "posix":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except OSError as error:
        raise OSError(f"cannot listen on {host} port {port}: {error.strerror}") from None
    return listener


def _refuse_open_door(backend: Backend, address: str) -> None:
    if is_loopback(address) or keys_are_set_up(backend.database):
        return
    if not backend.settings.allow_anonymous:
        cause = (
            f"other machines can reach {address}, and no API key is set up. Make one with "
            "`scuc keys create OWNER`, or let anyone in with --allow-anonymous"
        )
        raise InvalidInputError([Fault(path="--host", cause=cause)])
    log.warning("no API key is set up: anyone who can reach this address can use the service")


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
