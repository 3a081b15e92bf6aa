"""Waiting for jobs to change. One query serves every long poll and event stream."""

import asyncio
from contextlib import suppress

import anyio.to_thread
import sqlalchemy as sa

from ..storage.database import Database
from ..storage.failures import FAILURES
from ..storage.tables import jobs

POLL_S = 0.02
IDS_AT_ONCE = 5_000


class Watcher:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiting: dict[asyncio.Event, tuple[str, int]] = {}
        self._polling: asyncio.Task[None] | None = None
        self.closed = False

    async def wait(self, job_id: str, revision: int, timeout_s: float) -> None:
        """Return once the job is past this revision or gone, or when the time is up."""
        changed = asyncio.Event()
        self._waiting[changed] = job_id, revision
        if self._polling is None or self._polling.done():
            self._polling = asyncio.create_task(self._poll())
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(changed.wait(), timeout_s)
        finally:
            del self._waiting[changed]

    async def _poll(self) -> None:
        while self._waiting:
            waiting = dict(self._waiting)
            try:
                ids = list({job_id for job_id, _ in waiting.values()})
                revisions = await anyio.to_thread.run_sync(self._revisions, ids)
            except FAILURES:
                # Wake everyone, so that each caller meets the failure and reports it.
                revisions = {}
            for changed, (job_id, revision) in waiting.items():
                if self.closed or revisions.get(job_id) != revision:
                    changed.set()
            await asyncio.sleep(POLL_S)

    def _revisions(self, ids: list[str]) -> dict[str, int]:
        query = sa.select(jobs.c.id, jobs.c.revision)
        found: dict[str, int] = {}
        with self._database.read() as connection:
            for start in range(0, len(ids), IDS_AT_ONCE):
                some = jobs.c.id.in_(ids[start : start + IDS_AT_ONCE])
                found |= {row.id: row.revision for row in connection.execute(query.where(some))}
        return found
