"""What every worker does between beats: say it is alive, rescue jobs, and delete old ones."""

import os
import socket
import time
from datetime import timedelta

import sqlalchemy as sa

from ..logs import log
from ..storage.backend import Backend
from ..storage.database import now
from ..storage.tables import approvals, jobs, workers
from . import endings, waits
from .records import ACTIVE

DELETED_AT_ONCE = 50


class Upkeep:
    def __init__(self, backend: Backend, worker_id: str) -> None:
        self._backend, self._worker_id = backend, worker_id
        self._last_beat: float | None = None
        self._trust_others_until = 0.0

    def beat(self) -> None:
        database, timeout_s = self._backend.database, self._backend.settings.worker_timeout_s
        with database.write() as transaction:
            update = workers.update().filter_by(id=self._worker_id)
            if not transaction.execute(update.values(heartbeat=database.clock)).rowcount:
                me = {"id": self._worker_id, "host": socket.gethostname(), "pid": os.getpid()}
                transaction.execute(workers.insert().values(heartbeat=database.clock, **me))
        # What kept this worker from beating, such as an outage, may have kept the others too.
        if self._last_beat and time.monotonic() - self._last_beat > timeout_s / 2:
            self._trust_others_until = time.monotonic() + timeout_s / 2
        self._last_beat = time.monotonic()

    def sweep(self) -> None:
        if time.monotonic() > self._trust_others_until:
            self._rescue()
        self._tidy_queue()
        self._end_overdue_waits()
        if days := self._backend.settings.retention_days:
            self._delete_older_than(timedelta(days=days))

    def _rescue(self) -> None:
        """DBOS does not notice that a worker is dead."""
        backend = self._backend
        # Holders first: a worker beats before it takes a job, so none is missed in between.
        holders = backend.queue.holders()
        with backend.database.read() as connection:
            silent = set(connection.scalars(sa.select(workers.c.id).where(~is_alive(backend))))
            alive = set(connection.scalars(sa.select(workers.c.id).where(is_alive(backend))))
        dead = (holders | silent) - alive - {self._worker_id}
        if not dead:
            return
        orphans = jobs.select().where(jobs.c.status == "running", jobs.c.worker_id.in_(dead))
        with backend.database.write() as transaction:
            for job in transaction.execute(orphans.with_for_update()).mappings().all():
                log.warning("a worker was lost", extra={"job_id": job["id"]})
                reason = "Its worker died or stopped answering."
                endings.interrupt(transaction, job, reason, backend.settings.max_attempts)
            transaction.execute(workers.delete().where(workers.c.id.in_(dead), ~is_alive(backend)))
        backend.queue.take_back(dead)

    def _tidy_queue(self) -> None:
        """Keep the queue's tables short, and leave no job waiting for a run that will not come."""
        if not (done := self._backend.queue.done_with()):
            return
        stuck = sa.select(jobs.c.id).where(jobs.c.id.in_(done), jobs.c.status.in_(ACTIVE))
        with self._backend.database.write() as transaction:
            for job_id in transaction.scalars(stuck.with_for_update()).all():
                log.error("the queue gave up on a job", extra={"job_id": job_id})
                endings.fail(transaction, job_id, "No worker could run it. Their logs say why.")
        self._backend.queue.forget(done)

    def _end_overdue_waits(self) -> None:
        with self._backend.database.read() as connection:
            parents = waits.overdue_parents(connection)
        for parent_id in parents:
            with self._backend.database.write() as transaction:
                endings.pass_on(transaction, parent_id)

    def _delete_older_than(self, age: timedelta) -> None:
        unapproved = ~sa.exists().where(approvals.c.job_id == jobs.c.id)
        old = sa.select(jobs.c.id).where(jobs.c.finished_at < now() - age, unapproved)
        with self._backend.database.read() as connection:
            job_ids = list(connection.scalars(old.limit(DELETED_AT_ONCE)))
        if job_ids:
            chosen = jobs.c.id.in_(job_ids)
            with self._backend.database.write() as transaction:
                # Lock first, so that the next statement sees an approval that was under way.
                transaction.execute(old.where(chosen).order_by(jobs.c.id).with_for_update())
                transaction.execute(jobs.delete().where(chosen, unapproved))
            log.info("deleted old jobs", extra={"count": len(job_ids)})


def live_workers(backend: Backend) -> set[str]:
    with backend.database.read() as connection:
        return set(connection.scalars(sa.select(workers.c.id).where(is_alive(backend))))


def sign_off(backend: Backend, worker_id: str) -> None:
    """Let the others take this worker's job at their next sweep, rather than after a timeout."""
    with backend.database.write() as transaction:
        transaction.execute(workers.delete().filter_by(id=worker_id))


def is_alive(backend: Backend) -> sa.ColumnElement[bool]:
    return workers.c.heartbeat > backend.database.clock - backend.settings.worker_timeout_s
