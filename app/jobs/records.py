"""A job's row, and the events that record each change to it."""

from typing import Any

import sqlalchemy as sa

from scuc_client.models import Job
from solver_core import Result

from ..errors import ConflictError
from ..storage.bulk import read_body as read_body
from ..storage.tables import job_events, jobs

ACTIVE = ("queued", "running")


def as_job(row: sa.RowMapping) -> Job:
    return Job.model_validate(dict(row))


def create(transaction: sa.Connection, **values: Any) -> Job:
    inserted = transaction.execute(jobs.insert().values(values).returning(jobs))
    return _announce(transaction, inserted.mappings().one())


def change(transaction: sa.Connection, where: sa.ColumnElement[bool], **values: Any) -> Job | None:
    """Update the one job that meets the condition. None if none does."""
    update = jobs.update().where(where).values(revision=jobs.c.revision + 1, **values)
    row = transaction.execute(update.returning(jobs)).mappings().one_or_none()
    return _announce(transaction, row) if row else None


def lacks(job: Job, noun: str) -> ConflictError:
    if not job.finished:
        return ConflictError(f"The job is {job.status}, and has no {noun} yet.")
    if job.status == "failed":
        return ConflictError(f"The job failed, and has no {noun}: {job.error}")
    return ConflictError(f"The job is {job.status}, and has no {noun}.")


def require_schedule(result: Result) -> Result:
    if not result.cost:
        raise ConflictError(f"The job's outcome is {result.outcome}, so it has no schedule.")
    return result


def _announce(transaction: sa.Connection, row: sa.RowMapping) -> Job:
    job = as_job(row)
    event = {"job_id": job.id, "number": row["revision"], "body": job.model_dump_json()}
    transaction.execute(job_events.insert(), event)
    return job
