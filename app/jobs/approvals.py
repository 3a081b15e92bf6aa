"""The schedule of record: one for each owner, system and operating day.

An approval replaces the day's schedule from its own first period on. Earlier periods stay as they
were approved, so a re-solve at noon leaves the morning on record.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import sqlalchemy as sa

from scuc_client.models import Approval, ApprovalPage, Job
from solver_core import Result
from solver_core.frontend import horizon_of, schedule_rows

from ..errors import ConflictError, NotFoundError
from ..logs import log
from ..storage.backend import Backend
from ..storage.bulk import insert_rows
from ..storage.database import new_id, now
from ..storage.paging import read_page
from ..storage.tables import approvals, approved_rows
from . import store

# For `replaces`: the day has no approved schedule yet.
NOTHING = "nothing"
_RENAMED = {"starts_at": "start", "ends_at": "end", "is_on": "on"}


def approve(
    backend: Backend,
    owner: str,
    key_id: str | None,
    job_id: str,
    *,
    uncertified: bool = False,
    replaces: str | None = None,
) -> Approval:
    """To approve the job that was approved last changes nothing."""
    result = store.scheduled_result(backend, owner, job_id)
    job = store.get_job(backend, owner, job_id)
    _refuse_unfit(job, result, uncertified=uncertified)
    day = {"owner": owner, "system": job.system, "operating_day": job.operating_day}
    periods = horizon_of(result).binding_periods
    rows = schedule_rows([(result, periods)])
    with backend.database.write() as transaction:
        backend.database.lock(transaction, f"scuc approvals of {owner}")
        store.find_job(transaction, owner, job_id, lock=True)
        before = _in_force(transaction, **day)
        current = before[-1]["job_id"] if before else NOTHING
        if current == job_id:
            return Approval(**before[-1])
        if replaces not in (None, current):
            raise ConflictError(f"`replaces` is out of date: what was approved last is {current}.")
        first = _first_period(result, periods, before)
        for earlier in before:
            _keep_until(transaction, earlier, first)
        approval = day | {
            "id": new_id(),
            "number": before[-1]["number"] + 1 if before else 1,
            "job_id": job_id,
            "verdict": result.security.verdict,
            "approved_at": now(),
            "key_id": key_id,
            "starts_at": result.start,
            "period_minutes": result.period_minutes,
            "first_period": first,
            "periods": periods,
        }
        transaction.execute(approvals.insert(), approval)
        _store_rows(transaction, approval, rows)
    log.info("schedule approved", extra={"job_id": job_id, "owner": owner, "key_id": key_id})
    return Approval.model_validate(approval)


def in_force(backend: Backend, owner: str, system: str | None, day: date) -> list[Approval]:
    """In the order of their periods. With no `system`, the day must have only one."""
    with backend.database.read() as connection:
        rows = _in_force(connection, owner=owner, operating_day=day)
    systems = sorted({row["system"] for row in rows})
    if system is None and systems[1:]:
        raise ConflictError(f"Give `system`: {day} has approved schedules of {', '.join(systems)}.")
    if found := [Approval(**row) for row in rows if system in (None, row["system"])]:
        return found
    others = f" for this system, but one is for {', '.join(systems)}" if systems else ""
    raise NotFoundError(f"No schedule of {day} is approved{others}.")


def list_approvals(
    backend: Backend, owner: str, limit: int, cursor: str | None, **wanted: str | date | None
) -> ApprovalPage:
    given = {column: value for column, value in wanted.items() if value}
    query = approvals.select().filter_by(owner=owner, **given)
    with backend.database.read() as connection:
        rows, next_cursor = read_page(connection, query, limit, cursor, "approved_at")
    return ApprovalPage(items=[Approval(**row) for row in rows], next_cursor=next_cursor)


def _in_force(connection: sa.Connection, **day: object) -> Sequence[sa.RowMapping]:
    query = approvals.select().filter_by(**day).where(approvals.c.periods > 0)
    return connection.execute(query.order_by(approvals.c.number)).mappings().all()


def _refuse_unfit(job: Job, result: Result, *, uncertified: bool) -> None:
    if job.operating_day is None:
        raise ConflictError(
            "The job has no operating day. Submit it with `forecast.start` or `operating_day`."
        )
    if (verdict := result.security.verdict) != "certified" and not uncertified:
        raise ConflictError(
            f"The schedule's verdict is {verdict}, not certified. "
            "To approve it all the same, set `uncertified`."
        )


def _first_period(result: Result, periods: int, before: Sequence[sa.RowMapping]) -> int:
    """Where in the approved day the new schedule starts. 0 replaces all of it."""
    start = before[0]["starts_at"] if before else None
    if not (start and result.start) or result.start <= start:
        return 0
    minutes, end = before[0]["period_minutes"], before[-1]["first_period"] + before[-1]["periods"]
    exact: float = (result.start - start) / timedelta(minutes=1) / minutes
    first = round(exact)
    if result.period_minutes != minutes or abs(exact - first) > 1e-6:
        cause = f"its periods are not that one's periods of {minutes:g} minutes"
    elif first > end:
        cause = f"it would leave periods {end} to {first - 1} with no schedule"
    elif (stop := first + periods) < end:
        cause = f"it would leave periods {stop} to {end - 1} with no schedule"
    else:
        return first
    raise ConflictError(f"The schedule starts later than the approved one, and {cause}.")


def _keep_until(transaction: sa.Connection, approval: sa.RowMapping, period: int) -> None:
    if (kept := max(period - approval["first_period"], 0)) < approval["periods"]:
        transaction.execute(approvals.update().filter_by(id=approval["id"]).values(periods=kept))
        its_rows = approved_rows.delete().filter_by(approval_id=approval["id"])
        transaction.execute(its_rows.where(approved_rows.c.period >= period))


def _store_rows(
    transaction: sa.Connection, approval: dict[str, Any], rows: list[dict[str, Any]]
) -> None:
    names = {name: _RENAMED.get(name, name) for name in approved_rows.columns.keys()}  # noqa: SIM118
    renamed = (
        {column: row.get(name) for column, name in names.items()}
        | {"number": number, "period": approval["first_period"] + row["period"]}
        for number, row in enumerate(rows)
    )
    insert_rows(transaction, approved_rows, renamed, approval_id=approval["id"])
