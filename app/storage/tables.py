"""The tables. docs/operations.md describes those that other tools may read."""

from datetime import UTC, datetime

import sqlalchemy as sa

from scuc_client.models import DEFAULT_SYSTEM


class UtcTime(sa.TypeDecorator[datetime]):
    """SQLite keeps no time zone, so times go in as UTC and come out marked as UTC."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


def _job_key() -> sa.Column[str]:
    return sa.Column("job_id", sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("priority", sa.Integer, nullable=False),
    sa.Column("time_limit_s", sa.Double),
    sa.Column("idempotency_key", sa.Text),
    sa.Column("fingerprint", sa.Text),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("started_at", UtcTime),
    sa.Column("finished_at", UtcTime),
    # The number of the job's latest event.
    sa.Column("revision", sa.Integer, nullable=False, default=1),
    # The fencing token: only the latest attempt may write.
    sa.Column("attempts", sa.Integer, nullable=False, default=0),
    sa.Column("failures", sa.Integer, nullable=False, default=0),
    sa.Column("worker_id", sa.Text),
    sa.Column("cancel_requested", sa.Boolean, nullable=False, default=False),
    sa.Column("progress", sa.JSON(none_as_null=True)),
    sa.Column("has_best", sa.Boolean, nullable=False, default=False),
    sa.Column("has_result", sa.Boolean, nullable=False, default=False),
    sa.Column("outcome", sa.Text),
    sa.Column("verdict", sa.Text),
    sa.Column("cost", sa.Double),
    sa.Column("gap", sa.Double),
    sa.Column("error", sa.Text),
    sa.Column("system", sa.Text, nullable=False, server_default=DEFAULT_SYSTEM),
    sa.Column("operating_day", sa.Date),
    sa.Column("network_id", sa.Text),
    sa.Column("history_id", sa.Text),
    sa.Column("waiting_for", sa.Text),
    sa.Column("warnings", sa.JSON, nullable=False, server_default="[]"),
    # `fingerprint` is of the body's bytes, and this of the JSON that they spell.
    sa.Column("json_fingerprint", sa.Text),
    sa.UniqueConstraint("owner", "idempotency_key"),
    sa.Index(None, "owner", "operating_day", "created_at", "id"),
    sa.Index(None, "owner", "system", "created_at", "id"),
    sa.Index(None, "owner", "created_at", "id"),
    sa.Index(None, "owner", "kind", "created_at", "id"),
    sa.Index(None, "status", "owner", "created_at", "id"),
    sa.Index(None, "finished_at"),
)

requests = sa.Table("requests", metadata, _job_key(), sa.Column("body", sa.Text, nullable=False))

results = sa.Table("results", metadata, _job_key(), sa.Column("body", sa.Text, nullable=False))

best_schedules = sa.Table(
    "best_schedules", metadata, _job_key(), sa.Column("body", sa.Text, nullable=False)
)

# A body that is too long for one value, in order. `source` is the table whose row is left empty.
body_parts = sa.Table(
    "body_parts",
    metadata,
    _job_key(),
    sa.Column("source", sa.Text, primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("text", sa.Text, nullable=False),
)

commitments = sa.Table(
    "commitments",
    metadata,
    _job_key(),
    sa.Column("unit_id", sa.Text, primary_key=True),
    sa.Column("period", sa.Integer, primary_key=True),
    sa.Column("starts_at", UtcTime),
    sa.Column("is_on", sa.Boolean, nullable=False),
    sa.Column("dispatch_mw", sa.Double, nullable=False),
    sa.Column("band_low_mw", sa.Double),
    sa.Column("band_high_mw", sa.Double),
    sa.Column("reserve_mw", sa.Double),
)

security_checks = sa.Table(
    "security_checks",
    metadata,
    _job_key(),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("scope", sa.Text, nullable=False),
    sa.Column("period", sa.Integer),
    sa.Column("scenario", sa.Text),
    sa.Column("verdict", sa.Text, nullable=False),
    sa.Column("method", sa.Text),
    sa.Column("violation_mwh", sa.Double),
)

job_events = sa.Table(
    "job_events",
    metadata,
    _job_key(),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("body", sa.Text, nullable=False),
)

job_files = sa.Table(
    "job_files",
    metadata,
    _job_key(),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

# Only while a backtest has not ended.
backtest_chains = sa.Table(
    "backtest_chains",
    metadata,
    _job_key(),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("days_left", sa.Integer, nullable=False),
    sa.Column("worker_id", sa.Text),
    sa.Column("body", sa.Text, nullable=False),
)

# Only while a job waits for another. The other may be deleted, so it is no foreign key.
job_waits = sa.Table(
    "job_waits",
    metadata,
    _job_key(),
    sa.Column("field", sa.Text, primary_key=True),
    sa.Column("parent_id", sa.Text, nullable=False, index=True),
)

approvals = sa.Table(
    "approvals",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("system", sa.Text, nullable=False),
    sa.Column("operating_day", sa.Date, nullable=False),
    sa.Column("number", sa.Integer, nullable=False),
    # With no cascade, so that the database itself refuses to delete the job.
    sa.Column("job_id", sa.ForeignKey("jobs.id"), nullable=False, index=True),
    sa.Column("verdict", sa.Text, nullable=False),
    sa.Column("approved_at", UtcTime, nullable=False),
    sa.Column("key_id", sa.Text),
    sa.Column("starts_at", UtcTime),
    sa.Column("period_minutes", sa.Double, nullable=False),
    sa.Column("first_period", sa.Integer, nullable=False),
    sa.Column("periods", sa.Integer, nullable=False),
    sa.UniqueConstraint("owner", "operating_day", "system", "number"),
    sa.Index(None, "owner", "approved_at", "id"),
)

# The exported table of each approval, for the periods in force. The view `approved_schedule`
# joins it to `approvals`.
approved_rows = sa.Table(
    "approved_rows",
    metadata,
    sa.Column("approval_id", sa.ForeignKey("approvals.id"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("period", sa.Integer, nullable=False),
    sa.Column("starts_at", UtcTime),
    sa.Column("ends_at", UtcTime),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("id", sa.Text, nullable=False),
    sa.Column("product", sa.Text),
    sa.Column("is_on", sa.Boolean),
    *(
        sa.Column(name, sa.Double)
        for name in (
            *("mw", "band_low_mw", "band_high_mw", "reserve_mw", "standby_mw", "curtailed_mw"),
            *("charge_mw", "discharge_mw", "level_mwh", "spill_mw", "losses_mw", "price_per_mwh"),
            *("unserved_mw", "surplus_mw", "secured_share", "short_mw"),
        )
    ),
)

datasets = sa.Table(
    "datasets",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("summary", sa.JSON, nullable=False),
    sa.Column("body", sa.Text, nullable=False),
    sa.Column("version", sa.Integer, nullable=False, server_default="1"),
    # As JSON: how a history's files were read, so that later files are read alike; or what a
    # network's case asked for, so that each day that the page solves asks for the same.
    sa.Column("reading", sa.Text),
    sa.Index(None, "owner", "kind", "created_at", "id"),
    sa.Index(None, "owner", "kind", "name", "version"),
)

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("digest", sa.Text, nullable=False, unique=True),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("revoked_at", UtcTime),
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("host", sa.Text, nullable=False),
    sa.Column("pid", sa.Integer, nullable=False),
    # Seconds since 1970 by the database's clock, so that the machines' clocks need not agree.
    sa.Column("heartbeat", sa.Double, nullable=False),
)
