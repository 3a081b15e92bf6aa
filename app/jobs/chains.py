"""A running backtest's rows: a chain of days for each set and rule, leased a day at a time."""

from dataclasses import dataclass
from typing import Self

import sqlalchemy as sa

from ..storage.backend import Backend
from ..storage.tables import backtest_chains as chains
from ..storage.tables import jobs, workers
from .upkeep import is_alive


def create_chains(transaction: sa.Connection, job_id: str, count: int, days: int) -> None:
    """Unless an earlier attempt did."""
    if not transaction.scalar(sa.select(sa.exists().where(chains.c.job_id == job_id))):
        row = {"job_id": job_id, "days_left": days, "body": "{}"}
        transaction.execute(chains.insert(), [row | {"position": k} for k in range(count)])


def days_left(backend: Backend, job_id: str) -> int:
    """In the chain that is furthest behind."""
    query = sa.select(sa.func.max(chains.c.days_left)).where(chains.c.job_id == job_id)
    with backend.database.read() as connection:
        return connection.scalar(query) or 0


def read_chains(transaction: sa.Connection, job_id: str) -> list[str]:
    query = sa.select(chains.c.body).filter_by(job_id=job_id).order_by(chains.c.position)
    return list(transaction.scalars(query))


@dataclass(frozen=True)
class Lease:
    """A worker's turn to add one day to a chain. It lapses with the worker's heartbeat."""

    backend: Backend
    job_id: str
    position: int
    days_left: int
    worker_id: str
    body: str

    @classmethod
    def take(cls, backend: Backend, worker_id: str, which: sa.ColumnElement[bool]) -> Self | None:
        """Of those jobs' free chains, the one that is furthest behind in the first job."""
        others = sa.select(workers.c.id).where(is_alive(backend), workers.c.id != worker_id)
        free = chains.c.worker_id.is_(None) | chains.c.worker_id.not_in(others)
        first = (
            sa.select(chains)
            .join(jobs)
            .where(which, free, chains.c.days_left > 0)
            .where(jobs.c.status == "running", ~jobs.c.cancel_requested)
            .order_by(jobs.c.priority.desc(), jobs.c.created_at)
            .order_by(chains.c.days_left.desc(), chains.c.position)
            .limit(1)
        )
        # Idle workers ask all the time, and must not take SQLite's write lock to do so.
        with backend.database.read() as connection:
            if not connection.execute(first).first():
                return None
        with backend.database.write() as transaction:
            row = transaction.execute(first.with_for_update(of=chains, skip_locked=True)).first()
            if not row:
                return None
            lease = cls(backend, row.job_id, row.position, row.days_left, worker_id, row.body)
            transaction.execute(chains.update().where(lease._row).values(worker_id=worker_id))
        return lease

    def is_held(self) -> bool:
        with self.backend.database.read() as connection:
            holder: str | None = connection.scalar(sa.select(chains.c.worker_id).where(self._row))
        return holder == self.worker_id

    def store(self, body: str) -> None:
        """A paused worker may finish a day that another has done. The first to store it wins."""
        update = chains.update().where(self._row)
        with self.backend.database.write() as transaction:
            transaction.execute(
                update.values(body=body, days_left=self.days_left - 1, worker_id=None)
            )

    def release(self) -> None:
        update = chains.update().where(self._row, chains.c.worker_id == self.worker_id)
        with self.backend.database.write() as transaction:
            transaction.execute(update.values(worker_id=None))

    @property
    def _row(self) -> sa.ColumnElement[bool]:
        chain = (chains.c.job_id == self.job_id) & (chains.c.position == self.position)
        return chain & (chains.c.days_left == self.days_left)
