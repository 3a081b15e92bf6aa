"""Accepting a job. Once this returns, it is on disk, and in the queue or waiting for another."""

from typing import Any

import sqlalchemy as sa
from pydantic import BaseModel

from scuc_client.models import Job, Submission
from solver_core import Fault, InvalidInputError, Request, ResolveRequest
from solver_core.frontend import plan_resolve, precheck

from ..errors import QueueFullError
from ..jobs import endings, records, store, waits
from ..jobs.kinds import KINDS
from ..logs import log
from ..storage.backend import Backend
from ..storage.bulk import allow_time_for
from ..storage.database import new_id, now
from ..storage.queue import enqueue
from ..storage.tables import jobs, requests
from . import fingerprints
from .bodies import expand, read_object
from .inputs import read_input
from .references import References


def submit(
    backend: Backend,
    owner: str,
    kind: Submission,
    body: bytes,
    priority: int = 0,
    idempotency_key: str | None = None,
) -> Job:
    content = expand(body, backend.settings)
    data = read_object(content, backend.settings)
    row: dict[str, Any] = {"owner": owner, "idempotency_key": idempotency_key}
    if idempotency_key is not None:
        row["fingerprint"] = fingerprints.of_bytes(kind, priority, content)
        row["json_fingerprint"] = fingerprints.of_json(kind, priority, data)
    # A retry gets its job even if the queue has filled since, or a dataset has been deleted.
    with backend.database.read() as connection:
        if job := _admit(backend, connection, row):
            return job

    references = References(backend, owner)
    given, warnings = _job_input(references, kind, data)
    request: Request = given if isinstance(given, Request) else vars(given)["request"]
    parents = references.awaited
    stored = waits.with_references(given.model_dump_json(exclude_unset=True), parents)
    row |= references.columns(request.forecast) | {
        "kind": "solve" if kind == "resolve" else kind,
        "name": request.name,
        "priority": priority,
        "time_limit_s": request.options.time_limit_s if given is request else None,
        "waiting_for": next(iter(parents.values()), None),
        "warnings": warnings,
    }

    with backend.database.write() as transaction:
        backend.database.lock(transaction, f"scuc queue of {owner}")
        if job := _admit(backend, transaction, row):
            return job
        job = records.create(transaction, id=new_id(), status="queued", created_at=now(), **row)
        allow_time_for(transaction, stored)
        transaction.execute(requests.insert(), {"job_id": job.id, "body": stored})
        if not parents:
            enqueue(transaction, job.id, priority)
        elif ended := waits.begin(transaction, job.id, parents):
            for parent_id in ended:
                endings.pass_on(transaction, parent_id)
            job = records.as_job(store.find_job(transaction, owner, job.id))
    log.info("job accepted", extra={"job_id": job.id, "kind": job.kind, "owner": owner})
    return job


def _job_input(
    references: References, kind: Submission, data: dict[str, Any]
) -> tuple[BaseModel, list[str]]:
    """What a worker is to run, and warnings about how that was made."""
    if kind == "resolve":
        remaining = plan_resolve(read_input(references, ResolveRequest, data))
        return remaining.request, remaining.warnings
    given = read_input(references, KINDS[kind].input_model, data)
    precheck(given)
    return given, []


def _admit(backend: Backend, connection: sa.Connection, new: dict[str, Any]) -> Job | None:
    """The job that this key already made. None if a new one is welcome."""
    owner, key = new["owner"], new["idempotency_key"]
    earlier = jobs.select().filter_by(owner=owner, idempotency_key=key)
    if key is not None and (row := connection.execute(earlier).mappings().first()):
        # Earlier releases stored only the first.
        if all(row[name] != new[name] for name in ("fingerprint", "json_fingerprint")):
            cause = f"was already used with another body, route or priority, for job {row['id']}"
            raise InvalidInputError([Fault(path="Idempotency-Key", cause=cause)])
        return records.as_job(row)
    queued = sa.select(sa.func.count()).select_from(jobs).filter_by(owner=owner, status="queued")
    if connection.execute(queued).scalar_one() >= (limit := backend.settings.max_queued_jobs):
        raise QueueFullError(
            f"You have {limit:,} jobs queued, which is the limit (SCUC_MAX_QUEUED_JOBS)."
        )
    return None
