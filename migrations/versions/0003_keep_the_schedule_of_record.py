"""Add operating days, waiting jobs, versions of datasets, the schedule of record and long bodies.

Every new column of an old table has a default, so that the release before can still write to it
while processes are restarted one by one.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

TIME = sa.DateTime(timezone=True)
QUANTITIES = (
    *("mw", "band_low_mw", "band_high_mw", "reserve_mw", "standby_mw", "curtailed_mw"),
    *("charge_mw", "discharge_mw", "level_mwh", "spill_mw", "losses_mw", "price_per_mwh"),
    *("unserved_mw", "surplus_mw", "secured_share", "short_mw"),
)


def upgrade() -> None:
    _extend_jobs()
    _date_old_jobs()
    _number_datasets()
    _create_approvals()
    op.create_table(
        "body_parts",
        *(sa.Column(name, sa.Text, nullable=False) for name in ("job_id", "source")),
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("text", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("job_id", "source", "number"),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], ondelete="CASCADE"),
    )


def _extend_jobs() -> None:
    op.add_column("jobs", sa.Column("system", sa.Text, nullable=False, server_default="default"))
    op.add_column("jobs", sa.Column("operating_day", sa.Date))
    op.add_column("jobs", sa.Column("warnings", sa.JSON, nullable=False, server_default="[]"))
    for name in ("network_id", "history_id", "waiting_for", "json_fingerprint"):
        op.add_column("jobs", sa.Column(name, sa.Text))
    _index("jobs", "owner", "operating_day", "created_at", "id")
    _index("jobs", "owner", "system", "created_at", "id")
    op.create_table(
        "job_waits",
        *(sa.Column(name, sa.Text, nullable=False) for name in ("job_id", "field", "parent_id")),
        sa.PrimaryKeyConstraint("job_id", "field"),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], ondelete="CASCADE"),
    )
    _index("job_waits", "parent_id")


def _date_old_jobs() -> None:
    """The service wrote each request in one form, so its local date is found without parsing it."""
    opening = '"forecast":{"start":"'
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    position = f"nullif({'instr' if is_sqlite else 'strpos'}(body, :opening), 0)"
    day = f"substr(body, {position} + {len(opening)}, 10)" + "::date" * (not is_sqlite)
    update = f"UPDATE jobs SET operating_day = (SELECT {day} FROM requests WHERE job_id = jobs.id)"
    op.execute(sa.text(update).bindparams(opening=opening))


def _number_datasets() -> None:
    op.add_column("datasets", sa.Column("version", sa.Integer, nullable=False, server_default="1"))
    op.add_column("datasets", sa.Column("reading", sa.Text))
    _index("datasets", "owner", "kind", "name", "version")
    op.execute(
        """
        UPDATE datasets SET version = (
            SELECT count(*) FROM datasets AS d
            WHERE d.owner = datasets.owner AND d.kind = datasets.kind AND d.name = datasets.name
                AND (d.created_at, d.id) <= (datasets.created_at, datasets.id))
        WHERE name IS NOT NULL
        """
    )


def _create_approvals() -> None:
    op.create_table(
        "approvals",
        *(sa.Column(name, sa.Text, nullable=False) for name in ("id", "owner", "system")),
        sa.Column("operating_day", sa.Date, nullable=False),
        sa.Column("number", sa.Integer, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("job_id", "verdict")),
        sa.Column("approved_at", TIME, nullable=False),
        sa.Column("key_id", sa.Text),
        sa.Column("starts_at", TIME),
        sa.Column("period_minutes", sa.Double, nullable=False),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("first_period", "periods")),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("owner", "operating_day", "system", "number"),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"]),
    )
    _index("approvals", "job_id")
    _index("approvals", "owner", "approved_at", "id")
    op.create_table(
        "approved_rows",
        sa.Column("approval_id", sa.Text, nullable=False),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("number", "period")),
        *(sa.Column(name, TIME) for name in ("starts_at", "ends_at")),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("kind", "id")),
        sa.Column("product", sa.Text),
        sa.Column("is_on", sa.Boolean),
        *(sa.Column(name, sa.Double) for name in QUANTITIES),
        sa.PrimaryKeyConstraint("approval_id", "number"),
        sa.ForeignKeyConstraint(["approval_id"], ["approvals.id"]),
    )
    op.execute(
        f"""
        CREATE VIEW approved_schedule AS
        SELECT a.owner, a.system, a.operating_day, r.period, r.starts_at, r.ends_at, r.kind, r.id,
            r.product, r.is_on, {", ".join(f"r.{name}" for name in QUANTITIES)},
            a.job_id, a.verdict, a.approved_at, a.key_id
        FROM approvals AS a JOIN approved_rows AS r ON r.approval_id = a.id
        """
    )


def _index(table: str, *columns: str) -> None:
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, list(columns))
