"""Jobs that wait for an earlier one. They are `queued`, but hold no place in the queue.

A waiting job's stored request opens with FIELD_job_id for each field that it waits for. The
transaction that ends the earlier job puts the field in its place, and queues the job.
"""

import json
from collections.abc import Iterator, Mapping

import sqlalchemy as sa

from ..errors import ConflictError
from ..storage import tables
from ..storage.queue import enqueue
from ..storage.tables import job_waits, jobs
from .handover import WithForecast, hand_over
from .records import ACTIVE, as_job, change, read_body

_WAITED = "It waited for job"


def with_references(request_json: str, parents: Mapping[str, str]) -> str:
    """`parents` gives a job's id for each field."""
    members = [_members({f"{field}_job_id": parent}) for field, parent in parents.items()]
    return "{" + ",".join([*members, request_json[1:]])


def begin(transaction: sa.Connection, job_id: str, parents: Mapping[str, str]) -> list[str]:
    """Make a new job wait. Returns those of its parents that have already ended or gone."""
    rows = [{"job_id": job_id, "field": k, "parent_id": parent} for k, parent in parents.items()]
    transaction.execute(job_waits.insert(), rows)
    # Under this lock a parent has either ended, or will see these rows when it does.
    active = sa.select(jobs.c.id).where(jobs.c.id.in_(parents.values()), jobs.c.status.in_(ACTIVE))
    held = transaction.scalars(active.order_by(jobs.c.created_at).with_for_update(read=True))
    return sorted(set(parents.values()) - set(held))


def settle(transaction: sa.Connection, parent_id: str) -> Iterator[tuple[str, str]]:
    """Serve the jobs that wait for an ended or deleted one. Yields each that must fail, and why."""
    waiting = sa.select(job_waits.c.job_id).filter_by(parent_id=parent_id)
    children = sa.select(jobs.c.id).where(jobs.c.id.in_(waiting)).order_by(jobs.c.created_at)
    for child_id in transaction.scalars(children.with_for_update()).all():
        # None are left if the job was cancelled or served while its lock was awaited.
        served = job_waits.delete().filter_by(job_id=child_id, parent_id=parent_id)
        if fields := transaction.scalars(served.returning(job_waits.c.field)).all():
            try:
                _serve(transaction, child_id, parent_id, sorted(fields))
            except ConflictError as error:
                wanted = " and ".join(f"`{field}`" for field in sorted(fields))
                yield child_id, f"{_WAITED} {parent_id} to give its {wanted}. {error}"


def overdue_parents(connection: sa.Connection) -> list[str]:
    """Those that a process of an earlier release ended or deleted, since it knows of no waits."""
    active = sa.exists().where(jobs.c.id == job_waits.c.parent_id, jobs.c.status.in_(ACTIVE))
    return list(connection.scalars(sa.select(job_waits.c.parent_id).where(~active).distinct()))


def _serve(transaction: sa.Connection, child_id: str, parent_id: str, fields: list[str]) -> None:
    row = transaction.execute(jobs.select().filter_by(id=parent_id)).mappings().first()
    if row is None or row["status"] == "cancelled":
        raise ConflictError(f"The job was {'cancelled' if row else 'deleted'}.")
    if row["status"] == "failed":
        # Only the first cause, so that a long chain does not nest every reason in the next.
        first = max(row["error"].rfind(_WAITED), 0)
        raise ConflictError(f"The job failed: {row['error'][first:]}")
    body = read_body(transaction, tables.requests, child_id)
    assert body
    forecast = WithForecast.model_validate_json(body).forecast
    for field in fields:
        values = hand_over(transaction, as_job(row), field, forecast)
        body = body.replace(_members({f"{field}_job_id": parent_id}), _members(values), 1)
    transaction.execute(tables.requests.update().filter_by(job_id=child_id).values(body=body))
    other = transaction.scalar(sa.select(job_waits.c.parent_id).filter_by(job_id=child_id))
    child = change(transaction, jobs.c.id == child_id, waiting_for=other)
    if child and not other:
        enqueue(transaction, child_id, child.priority)


def _members(values: Mapping[str, object]) -> str:
    return json.dumps(values, separators=(",", ":"))[1:-1]
