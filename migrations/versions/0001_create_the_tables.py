"""Create the tables."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "jobs",
        *_required(id=sa.Text, owner=sa.Text, kind=sa.Text),
        *_optional(name=sa.Text),
        *_required(status=sa.Text, priority=sa.Integer),
        *_optional(time_limit_s=sa.Double, idempotency_key=sa.Text, fingerprint=sa.Text),
        *_required(created_at=TIME),
        *_optional(started_at=TIME, finished_at=TIME),
        *_required(revision=sa.Integer, attempts=sa.Integer, failures=sa.Integer),
        *_optional(worker_id=sa.Text, progress=sa.JSON),
        *_required(cancel_requested=sa.Boolean, has_best=sa.Boolean, has_result=sa.Boolean),
        *_optional(outcome=sa.Text, verdict=sa.Text, cost=sa.Double, gap=sa.Double, error=sa.Text),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("owner", "idempotency_key"),
    )
    _index("jobs", "owner", "created_at", "id")
    _index("jobs", "owner", "kind", "created_at", "id")
    _index("jobs", "status", "owner", "created_at", "id")
    _index("jobs", "finished_at")

    for name in ("requests", "results", "best_schedules"):
        _job_table(name, {}, *_required(body=sa.Text))
    _job_table(
        "commitments",
        {"unit_id": sa.Text, "period": sa.Integer},
        *_optional(starts_at=TIME),
        *_required(is_on=sa.Boolean, dispatch_mw=sa.Double),
        *_optional(band_low_mw=sa.Double, band_high_mw=sa.Double, reserve_mw=sa.Double),
    )
    _job_table(
        "security_checks",
        {"number": sa.Integer},
        *_required(scope=sa.Text),
        *_optional(period=sa.Integer, scenario=sa.Text),
        *_required(verdict=sa.Text),
        *_optional(method=sa.Text, violation_mwh=sa.Double),
    )
    _job_table("job_events", {"number": sa.Integer}, *_required(body=sa.Text))
    _job_table("job_files", {"name": sa.Text}, *_required(content=sa.LargeBinary))

    op.create_table(
        "datasets",
        *_required(id=sa.Text, owner=sa.Text, kind=sa.Text),
        *_optional(name=sa.Text),
        *_required(created_at=TIME, summary=sa.JSON, body=sa.Text),
        sa.PrimaryKeyConstraint("id"),
    )
    _index("datasets", "owner", "kind", "created_at", "id")
    op.create_table(
        "api_keys",
        *_required(id=sa.Text, owner=sa.Text, digest=sa.Text, created_at=TIME),
        *_optional(revoked_at=TIME),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("digest"),
    )
    op.create_table(
        "workers",
        *_required(id=sa.Text, host=sa.Text, pid=sa.Integer, heartbeat=sa.Double),
        sa.PrimaryKeyConstraint("id"),
    )


def _required(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name, kind in types.items()]


def _optional(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name, kind in types.items()]


def _job_table(name: str, key: dict[str, Any], *columns: sa.Column[Any]) -> None:
    op.create_table(
        name,
        *_required(job_id=sa.Text, **key),
        *columns,
        sa.PrimaryKeyConstraint("job_id", *key),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], ondelete="CASCADE"),
    )


def _index(table: str, *columns: str) -> None:
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, list(columns))
