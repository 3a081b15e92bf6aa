"""The service as the routes see it: the backend, the parser processes, and waiting."""

import gc
import os
import sys
import time
from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import Concatenate, ParamSpec, TypeVar

import anyio.to_thread

from scuc_client.models import Job, JobKind

from ..intake.submission import submit
from ..intake.tools import warm_up
from ..jobs import store
from ..jobs.watch import Watcher
from ..logs import configure_logging
from ..processes.child import Channel
from ..processes.pool import Pool
from ..settings import MB, Settings
from ..storage.backend import Backend

P = ParamSpec("P")
T = TypeVar("T")

SMALL_BODY_BYTES = 8 * MB
EVENTS_AT_ONCE = 500
KEEP_ALIVE_S = 15


class Service:
    """Quick calls take `backend` directly. Whatever parses or computes goes through `offload`."""

    def __init__(self, backend: Backend) -> None:
        self.backend = backend
        settings = backend.settings
        # Everyday requests have a process to themselves, so that no upload holds them up.
        self._quick = Pool(1, partial(_prepare_parser, settings, 0), settings)
        self._slow = Pool(settings.parsers, partial(_prepare_parser, settings, 5), settings)
        self._live = self._slow
        if settings.dispatchers:
            self._live = Pool(
                settings.dispatchers, partial(_prepare_dispatcher, settings), settings
            )
        self._watcher = Watcher(backend.database)

    async def offload(
        self, function: Callable[Concatenate[Backend, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Call a module-level function in a parser process, within its time and memory limits."""
        answer: T = await self._slow.run(_apply, function, args, kwargs)
        return answer

    async def at_once(
        self, function: Callable[Concatenate[Backend, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """As `offload`, for the operating day: in a process with a warm solver and no uploads."""
        answer: T = await self._live.run(_apply, function, args, kwargs)
        return answer

    async def submit(
        self,
        owner: str,
        kind: JobKind,
        body: bytes,
        priority: int = 0,
        idempotency_key: str | None = None,
    ) -> Job:
        """Accept a job's input, as JSON that may be gzipped."""
        # Gzip ends with the size that it expands to. A false one only picks the wrong process.
        claimed = int.from_bytes(body[-4:], "little") if body.startswith(b"\x1f\x8b") else 0
        everyday = kind == "solve" and max(len(body), claimed) <= SMALL_BODY_BYTES
        pool = self._quick if everyday else self._slow
        job: Job = await pool.run(submit, owner, kind, body, priority, idempotency_key)
        return job

    async def wait(self, owner: str, job_id: str, timeout_s: float) -> Job:
        """The job once it has ended, or as it stands when the time is up."""
        deadline = time.monotonic() + timeout_s
        while True:
            job, revision = await self.look_up(owner, job_id)
            left_s = deadline - time.monotonic()
            if job.finished or left_s <= 0 or self._watcher.closed:
                return job
            await self._watcher.wait(job_id, revision, left_s)

    async def events(
        self, owner: str, job_id: str, after: int = 0
    ) -> AsyncIterator[tuple[int, str] | None]:
        """Numbered snapshots of the job as JSON, until it ends. None marks a quiet spell."""
        while not self._watcher.closed:
            job, revision = await self.look_up(owner, job_id)
            if after < revision:
                for event in await anyio.to_thread.run_sync(
                    store.events_after, self.backend, job_id, after, EVENTS_AT_ONCE
                ):
                    after = event[0]
                    yield event
            elif job.finished:
                return
            else:
                quiet_at = time.monotonic() + KEEP_ALIVE_S
                await self._watcher.wait(job_id, revision, KEEP_ALIVE_S)
                if time.monotonic() >= quiet_at:
                    yield None

    async def look_up(self, owner: str, job_id: str) -> tuple[Job, int]:
        """The job, and the number of its latest event."""
        find = store.get_job_and_revision
        return await anyio.to_thread.run_sync(find, self.backend, owner, job_id)

    def stop_waiting(self) -> None:
        """End long polls and streams now, so that they do not hold up a shutdown."""
        self._watcher.closed = True

    def close(self) -> None:
        self._quick.close()
        self._slow.close()
        self._live.close()


def _prepare_parser(settings: Settings, niceness: int, _: Channel) -> Backend:
    configure_logging(settings)
    backend = Backend(settings)
    assert backend.queue
    # Parsing makes millions of objects, and no cycles among them.
    gc.freeze()
    gc.set_threshold(100_000)
    if sys.platform != "win32":
        os.nice(niceness)
    return backend


def _prepare_dispatcher(settings: Settings, channel: Channel) -> Backend:
    warm_up()
    return _prepare_parser(settings, 0, channel)


def _apply(
    backend: Backend, function: Callable[..., T], args: tuple[object], kwargs: dict[str, object]
) -> T:
    return function(backend, *args, **kwargs)
