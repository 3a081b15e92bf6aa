"""Accepting a job. Once this returns, the job is on disk and in the queue."""

import hashlib

import sqlalchemy as sa

from scuc_client.models import Job, JobKind
from solver_core import Fault, InvalidInputError, Request

from ..errors import QueueFullError
from ..jobs import records
from ..logs import log
from ..storage.backend import Backend
from ..storage.database import new_id, now
from ..storage.tables import jobs, requests
from .bodies import expand, read_object
from .inputs import read_job_input


def submit(
    backend: Backend,
    owner: str,
    kind: JobKind,
    body: bytes,
    priority: int = 0,
    idempotency_key: str | None = None,
) -> Job:
    content = expand(body, backend.settings)
    digest = hashlib.sha256(f"{kind} {priority} ".encode())
    digest.update(content)
    fingerprint = digest.hexdigest()
    # A retry gets its job even if the queue has filled since, or a dataset has been deleted.
    with backend.database.read() as connection:
        if job := _admit(backend, connection, owner, idempotency_key, fingerprint):
            return job

    parsed = read_job_input(backend, owner, kind, read_object(content, backend.settings))
    request = parsed if isinstance(parsed, Request) else getattr(parsed, "request", None)
    stored = parsed.model_dump_json(exclude_unset=True)

    with backend.database.write() as transaction:
        backend.database.lock(transaction, f"scuc queue of {owner}")
        if job := _admit(backend, transaction, owner, idempotency_key, fingerprint):
            return job
        job = records.create(
            transaction,
            id=new_id(),
            owner=owner,
            kind=kind,
            name=request.name if request else None,
            status="queued",
            priority=priority,
            time_limit_s=parsed.options.time_limit_s if isinstance(parsed, Request) else None,
            idempotency_key=idempotency_key,
            fingerprint=fingerprint,
            created_at=now(),
        )
        transaction.execute(requests.insert(), {"job_id": job.id, "body": stored})
        backend.queue.add(transaction, job.id, priority)
    log.info("job accepted", extra={"job_id": job.id, "kind": kind, "owner": owner})
    return job


def _admit(
    backend: Backend, connection: sa.Connection, owner: str, key: str | None, fingerprint: str
) -> Job | None:
    """The job that this key already made. None if a new one is welcome."""
    earlier = jobs.select().filter_by(owner=owner, idempotency_key=key)
    if key is not None and (row := connection.execute(earlier).mappings().first()):
        if row["fingerprint"] != fingerprint:
            cause = f"was already used with another body, route or priority, for job {row['id']}"
            raise InvalidInputError([Fault(path="Idempotency-Key", cause=cause)])
        return records.as_job(row)
    queued = sa.select(sa.func.count()).select_from(jobs).filter_by(owner=owner, status="queued")
    if connection.execute(queued).scalar_one() >= (limit := backend.settings.max_queued_jobs):
        raise QueueFullError(
            f"You have {limit:,} jobs queued, which is the limit (SCUC_MAX_QUEUED_JOBS)."
        )
    return None
