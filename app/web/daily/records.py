"""What the list of days reads straight from the tables, so that it opens no result."""

from datetime import date

import sqlalchemy as sa

from scuc_client.models import Approval

from ...storage.backend import Backend
from ...storage.tables import approvals, commitments, jobs


def approved_systems(backend: Backend, owner: str) -> list[str]:
    query = sa.select(approvals.c.system).distinct().filter_by(owner=owner)
    with backend.database.read() as connection:
        return list(connection.scalars(query))


def last_approved_day(backend: Backend, owner: str, system: str) -> date | None:
    query = sa.select(sa.func.max(approvals.c.operating_day)).filter_by(owner=owner, system=system)
    with backend.database.read() as connection:
        day: date | None = connection.scalar(query)
    return day


def days_with_solves(
    backend: Backend, owner: str, system: str, before: date | None, limit: int
) -> list[date]:
    """The latest first."""
    day = jobs.c.operating_day
    query = sa.select(day).distinct().filter_by(owner=owner, system=system, kind="solve")
    query = query.where(day < before if before else day.is_not(None))
    with backend.database.read() as connection:
        return list(connection.scalars(query.order_by(day.desc()).limit(limit)))


def fleet_by_period(backend: Backend, approval: Approval) -> list[tuple[float, int]]:
    """The thermal units' output, and how many are on, in each period that is in force."""
    period, units_on = commitments.c.period, sa.cast(commitments.c.is_on, sa.Integer)
    query = (
        sa.select(sa.func.sum(commitments.c.dispatch_mw), sa.func.sum(units_on))
        .where(commitments.c.job_id == approval.job_id, period < approval.periods)
        .group_by(period)
        .order_by(period)
    )
    with backend.database.read() as connection:
        return [(mw, count) for mw, count in connection.execute(query)]
