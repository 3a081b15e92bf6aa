"""A worker's right to write to a job.

A worker that was paused may wake after another has taken its job over. So every write first
checks, under the row's lock, that this attempt is still the latest.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self, TypeVar

import sqlalchemy as sa

from scuc_client.models import Job
from solver_core import Progress

from ..storage import bulk, tables
from ..storage.backend import Backend
from ..storage.database import now
from ..storage.tables import best_schedules, jobs
from . import endings
from .answers import Answer
from .records import ACTIVE, change, read_body

T = TypeVar("T")


class ClaimLostError(Exception):
    """The job was taken over or ended by someone else."""


@dataclass(frozen=True)
class Claim:
    backend: Backend
    job: Job
    worker_id: str
    time_limit_s: float | None
    input_json: str

    @classmethod
    def take(cls, backend: Backend, job_id: str, worker_id: str) -> Self | None:
        """None if the job has ended or was deleted."""
        with backend.database.write() as transaction:
            job = change(
                transaction,
                (jobs.c.id == job_id) & jobs.c.status.in_(ACTIVE),
                status="running",
                worker_id=worker_id,
                attempts=jobs.c.attempts + 1,
                started_at=sa.func.coalesce(jobs.c.started_at, sa.literal(now(), tables.UtcTime)),
            )
            if job is None:
                return None
            time_limit_s = transaction.scalar(sa.select(jobs.c.time_limit_s).filter_by(id=job_id))
            body = read_body(transaction, tables.requests, job_id)
        assert body
        return cls(backend, job, worker_id, time_limit_s, body)

    @staticmethod
    def fail_untaken(backend: Backend, job_id: str, reason: str) -> None:
        """End a job that cannot be claimed."""
        active = sa.select(jobs.c.id).where(jobs.c.id == job_id, jobs.c.status.in_(ACTIVE))
        with backend.database.write() as transaction:
            if transaction.scalar(active.with_for_update()):
                endings.fail(transaction, job_id, reason)

    def cancel_requested(self) -> bool:
        with self.backend.database.read() as connection:
            requested = connection.scalar(sa.select(jobs.c.cancel_requested).where(self._is_ours))
        if requested is None:
            raise ClaimLostError
        return bool(requested)

    def fenced(self, action: Callable[[sa.Connection], T]) -> T:
        with self._locked() as (transaction, _):
            return action(transaction)

    def report(self, progress: Progress | None, schedule_json: str | None) -> None:
        with self._locked() as (transaction, _):
            values: dict[str, object] = {}
            if progress:
                # Through JSON, which turns an infinite bound into null.
                values["progress"] = json.loads(progress.model_dump_json())
            if schedule_json and not self._has_better(transaction, schedule_json):
                bulk.delete_body(transaction, best_schedules, self.job.id)
                bulk.write_body(transaction, best_schedules, self.job.id, schedule_json)
                values["has_best"] = True
            change(transaction, self._is_ours, **values)

    def finish(self, answer: Answer, progress: Progress | None) -> Job:
        with self._locked() as (transaction, row):
            cancelled = row["cancel_requested"]
            if self._has_better(transaction, answer.body):
                reason = json.loads(answer.body)["stop_reason"]
                # A solve that ran to its end has a better bound than any schedule before it.
                if reason != "finished":
                    answer = endings.best_as_answer(transaction, self.job.id, reason) or answer
            if progress:
                last = json.loads(progress.model_dump_json())
                transaction.execute(jobs.update().where(self._is_ours).values(progress=last))
            return endings.finish(
                transaction, self.job.id, "cancelled" if cancelled else "succeeded", answer
            )

    def finish_killed(self) -> Job:
        """End a job that did not stop when it was cancelled or ran out of time."""
        with self._locked() as (transaction, row):
            if row["cancel_requested"]:
                return endings.cancel(transaction, self.job.id)
            if self.job.kind == "solve":
                return endings.overrun(transaction, self.job.id)
            reason = "It did not stop at the service's time limit (SCUC_MAX_TIME_LIMIT_S)."
            return endings.fail(transaction, self.job.id, reason)

    def fail(self, reason: str) -> Job:
        with self._locked() as (transaction, _):
            return endings.fail(transaction, self.job.id, reason)

    def interrupt(self, reason: str | None) -> Job:
        with self._locked() as (transaction, row):
            return endings.interrupt(transaction, row, reason, self.backend.settings.max_attempts)

    @property
    def _is_ours(self) -> sa.ColumnElement[bool]:
        latest = jobs.c.attempts == self.job.attempts
        return (jobs.c.id == self.job.id) & latest & (jobs.c.status == "running")

    @contextmanager
    def _locked(self) -> Iterator[tuple[sa.Connection, sa.RowMapping]]:
        with self.backend.database.write() as transaction:
            query = jobs.select().where(self._is_ours).with_for_update()
            if not (row := transaction.execute(query).mappings().first()):
                raise ClaimLostError
            yield transaction, row

    def _has_better(self, connection: sa.Connection, result_json: str) -> bool:
        """Whether an earlier attempt left a better schedule than this one."""
        stored = self.job.has_best and read_body(connection, best_schedules, self.job.id)
        return bool(stored and endings.rank(stored) < endings.rank(result_json))
