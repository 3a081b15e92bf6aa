"""What an owner can do with stored jobs. Another owner's job does not exist."""

from datetime import date

import sqlalchemy as sa

from scuc_client.models import Job, JobFile, JobKind, JobPage, JobStatus
from solver_core import Result

from ..errors import ConflictError, NotFoundError
from ..storage import tables
from ..storage.backend import Backend
from ..storage.database import is_id
from ..storage.paging import read_page
from ..storage.tables import approvals, job_events, job_files, jobs
from . import endings
from .records import as_job, change, lacks, read_body, require_schedule

_ONE = jobs.select().where(jobs.c.id == sa.bindparam("id"), jobs.c.owner == sa.bindparam("owner"))


def get_job(backend: Backend, owner: str, job_id: str) -> Job:
    return get_job_and_revision(backend, owner, job_id)[0]


def get_job_and_revision(backend: Backend, owner: str, job_id: str) -> tuple[Job, int]:
    with backend.database.read() as connection:
        row = find_job(connection, owner, job_id)
    return as_job(row), row["revision"]


def list_jobs(
    backend: Backend,
    owner: str,
    *,
    status: JobStatus | None = None,
    kind: JobKind | None = None,
    without: JobKind | None = None,
    system: str | None = None,
    operating_day: date | None = None,
    limit: int = 50,
    cursor: str | None = None,
) -> JobPage:
    wanted: dict[str, object] = {"owner": owner, "status": status, "kind": kind}
    wanted |= {"system": system, "operating_day": operating_day}
    query = jobs.select().filter_by(**{key: value for key, value in wanted.items() if value})
    if without:
        query = query.where(jobs.c.kind != without)
    with backend.database.read() as connection:
        rows, next_cursor = read_page(connection, query, limit, cursor)
    return JobPage(items=[as_job(row) for row in rows], next_cursor=next_cursor)


def cancel_job(backend: Backend, owner: str, job_id: str) -> Job:
    """A queued job ends at once, and a running one once its worker sees the request."""
    with backend.database.write() as transaction:
        job = as_job(find_job(transaction, owner, job_id, lock=True))
        if job.finished or job.cancel_requested:
            return job
        job = change(transaction, jobs.c.id == job_id, cancel_requested=True) or job
        return endings.cancel(transaction, job_id) if job.status == "queued" else job


def delete_job(backend: Backend, owner: str, job_id: str) -> None:
    with backend.database.write() as transaction:
        if find_job(transaction, owner, job_id, lock=True)["status"] == "running":
            raise ConflictError("The job is running. Cancel it, and delete it once it has ended.")
        if transaction.scalar(sa.select(sa.exists().where(approvals.c.job_id == job_id))):
            raise ConflictError("The job's schedule was approved, so it is kept on record.")
        transaction.execute(jobs.delete().where(jobs.c.id == job_id))
        endings.pass_on(transaction, job_id)


def request_json(backend: Backend, owner: str, job_id: str) -> str:
    """The job's input as it was accepted, with every reference replaced by what it named."""
    return _body(backend, owner, job_id, tables.requests, "request")


def result_json(backend: Backend, owner: str, job_id: str) -> str:
    return _body(backend, owner, job_id, tables.results, "result")


def best_json(backend: Backend, owner: str, job_id: str) -> str:
    """The best schedule so far. Once the job has a result, that is the best."""
    with backend.database.read() as connection:
        job = as_job(find_job(connection, owner, job_id))
        # In this order, because finishing replaces the one by the other.
        for table in (tables.best_schedules, tables.results) if job.has_best else ():
            if body := read_body(connection, table, job_id):
                return body
    raise lacks(job, "schedule")


def solve_result(backend: Backend, owner: str, job_id: str) -> Result:
    if (kind := get_job(backend, owner, job_id).kind) != "solve":
        raise ConflictError(f"The job is a {kind}, and only a solve has a schedule.")
    return Result.model_validate_json(result_json(backend, owner, job_id))


def scheduled_result(backend: Backend, owner: str, job_id: str) -> Result:
    return require_schedule(solve_result(backend, owner, job_id))


def events_after(backend: Backend, job_id: str, number: int, limit: int) -> list[tuple[int, str]]:
    """Numbered snapshots of a job whose owner the caller has checked."""
    query = (
        sa.select(job_events.c.number, job_events.c.body)
        .where(job_events.c.job_id == job_id, job_events.c.number > number)
        .order_by(job_events.c.number)
    )
    with backend.database.read() as connection:
        return [(row.number, row.body) for row in connection.execute(query.limit(limit))]


def list_files(backend: Backend, owner: str, job_id: str) -> list[JobFile]:
    query = sa.select(job_files.c.name, sa.func.length(job_files.c.content))
    with backend.database.read() as connection:
        find_job(connection, owner, job_id)
        rows = connection.execute(query.where(job_files.c.job_id == job_id)).all()
    return [JobFile(name=name, size_bytes=size) for name, size in sorted(rows)]


def read_file(backend: Backend, owner: str, job_id: str, name: str) -> bytes:
    query = sa.select(job_files.c.content).filter_by(job_id=job_id, name=name)
    with backend.database.read() as connection:
        find_job(connection, owner, job_id)
        content: bytes | None = connection.scalar(query) if name.isprintable() else None
    if content is None:
        raise NotFoundError("The job has no file of this name.")
    return content


def find_job(
    connection: sa.Connection, owner: str, job_id: str, *, lock: bool = False
) -> sa.RowMapping:
    if is_id(job_id):
        query = _ONE.with_for_update() if lock else _ONE
        if row := connection.execute(query, {"id": job_id, "owner": owner}).mappings().first():
            return row
    raise NotFoundError("No job has this id.")


def _body(backend: Backend, owner: str, job_id: str, table: sa.Table, noun: str) -> str:
    with backend.database.read() as connection:
        job = as_job(find_job(connection, owner, job_id))
        if body := read_body(connection, table, job_id):
            return body
    raise lacks(job, noun)
