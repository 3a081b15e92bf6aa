"""The ways a job leaves `running`. The caller holds the job's row locked."""

import json
from math import inf

import sqlalchemy as sa

from scuc_client.models import Job, JobStatus
from solver_core import Result
from solver_core.result import Security, StopReason

from ..storage import bulk, tables
from ..storage.database import now
from ..storage.tables import best_schedules, jobs
from . import waits
from .answers import Answer, lay_out
from .records import change, read_body


def finish(transaction: sa.Connection, job_id: str, status: JobStatus, answer: Answer) -> Job:
    """Store the answer. The results table's key makes a second one impossible."""
    body = answer.body
    bulk.allow_time_for(transaction, body)
    if warnings := transaction.scalar(sa.select(jobs.c.warnings).filter_by(id=job_id)):
        result = Result.model_validate_json(body)
        result.warnings[:0] = warnings
        body = result.model_dump_json()
    bulk.write_body(transaction, tables.results, job_id, body)
    bulk.insert_rows(transaction, tables.commitments, answer.commitments, job_id=job_id)
    checks = (row | {"number": number} for number, row in enumerate(answer.security_checks))
    bulk.insert_rows(transaction, tables.security_checks, checks, job_id=job_id)
    for name, data in answer.files.items():
        file = {"job_id": job_id, "name": name, "content": data}
        transaction.execute(tables.job_files.insert(), file)
    bulk.delete_body(transaction, best_schedules, job_id)
    return _end(transaction, job_id, status, has_result=True, error=None, **answer.summary)


def cancel(transaction: sa.Connection, job_id: str) -> Job:
    """End a job that gave no answer itself, with its best schedule if it has one."""
    if best := best_as_answer(transaction, job_id, "cancelled"):
        return finish(transaction, job_id, "cancelled", best)
    return _end(transaction, job_id, "cancelled")


def overrun(transaction: sa.Connection, job_id: str) -> Job:
    """End a solve that was killed past its time limit."""
    warning = "The solver overran its time limit and was killed."
    nothing = Result(
        outcome="no_schedule",
        stop_reason="time_limit",
        security=Security(verdict="not_checked"),
        warnings=[warning],
    )
    best = best_as_answer(transaction, job_id, "time_limit", warning)
    return finish(transaction, job_id, "succeeded", best or lay_out(nothing))


def fail(transaction: sa.Connection, job_id: str, reason: str) -> Job:
    return _end(transaction, job_id, "failed", error=_storable(reason))


def interrupt(
    transaction: sa.Connection, job: sa.RowMapping, reason: str | None, max_attempts: int
) -> Job:
    """Queue the job again, unless it has failed too often. No reason: a planned hand-over."""
    failures = job["failures"] + (reason is not None)
    if job["cancel_requested"]:
        return cancel(transaction, job["id"])
    if failures >= max_attempts:
        attempts = f"{failures} attempt{'s' * (failures != 1)}"
        return fail(transaction, job["id"], f"Gave up after {attempts}. {reason}")
    queued = change(
        transaction,
        jobs.c.id == job["id"],
        status="queued",
        worker_id=None,
        failures=failures,
        progress=None,
        error=_storable(reason) if reason else job["error"],
    )
    assert queued
    return queued


def best_as_answer(
    connection: sa.Connection, job_id: str, stop_reason: StopReason, *warnings: str
) -> Answer | None:
    if not (body := read_body(connection, best_schedules, job_id)):
        return None
    best = Result.model_validate_json(body)
    best.stop_reason = stop_reason
    best.warnings += warnings
    return lay_out(best)


def rank(result_json: str) -> tuple[bool, float]:
    """Lower is better: a proved schedule beats any other, and then the objective decides."""
    result = json.loads(result_json)
    if not result["cost"]:
        return True, inf
    objective = result["cost"]["total"] if result["upper_bound"] is None else result["upper_bound"]
    return result["security"]["verdict"] not in ("certified", "not_checked"), objective


def pass_on(transaction: sa.Connection, job_id: str) -> None:
    """Release the jobs that wait for an ended or deleted one, or fail them and theirs in turn."""
    ended = [job_id]
    while ended:
        for child_id, reason in waits.settle(transaction, ended.pop()):
            _close(transaction, child_id, "failed", error=_storable(reason))
            ended.append(child_id)


def _end(transaction: sa.Connection, job_id: str, status: JobStatus, **values: object) -> Job:
    job = _close(transaction, job_id, status, **values)
    pass_on(transaction, job_id)
    return job


def _close(transaction: sa.Connection, job_id: str, status: JobStatus, **values: object) -> Job:
    for table in (tables.backtest_chains, tables.job_waits):
        transaction.execute(table.delete().filter_by(job_id=job_id))
    values |= {"status": status, "finished_at": now(), "waiting_for": None}
    job = change(transaction, jobs.c.id == job_id, **values)
    assert job
    return job


def _storable(text: str) -> str:
    return text[:4000].replace("\x00", " ").encode(errors="replace").decode()
