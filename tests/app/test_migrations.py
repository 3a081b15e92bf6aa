import json

import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import compare_metadata

from _scuc_app.storage.database import now
from _scuc_app.storage.migrate import alembic_config, context, migrate
from _scuc_app.storage.tables import metadata


def test_the_migrations_build_the_tables_that_the_code_expects(fresh):
    migrate(fresh.database)
    with fresh.database.read() as connection:
        assert compare_metadata(context(connection), metadata) == []
        # Alembic does not compare primary keys.
        for table in metadata.tables.values():
            key = sa.inspect(connection).get_pk_constraint(table.name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()


def test_several_processes_migrate_at_once(fresh):
    processes = [fresh.start("migrate") for _ in range(3)]
    assert [process.wait(120) for process in processes] == [0] * 3, [p.output() for p in processes]
    assert len(fresh.sql("SELECT * FROM scuc_version")) == 1
    assert fresh.sql("SELECT count(*) FROM jobs") == [(0,)]


def test_old_jobs_get_their_local_day_and_old_datasets_their_versions(fresh):
    starts = {"late": "2025-01-16T23:30:00-08:00", "timeless": None}
    with fresh.database.write() as connection:
        command.upgrade(alembic_config(connection), "0002")
        old = sa.MetaData()
        old.reflect(connection, only=["jobs", "requests", "datasets"])
        for name, start in starts.items():
            row = {
                "id": name,
                "owner": "o",
                "kind": "solve",
                "status": "queued",
                "created_at": now(),
            }
            row |= dict.fromkeys(["priority", "revision", "attempts", "failures"], 0)
            row |= dict.fromkeys(["cancel_requested", "has_best", "has_result"], False)
            body = {"name": '"forecast":{"start":"no date', "forecast": {"start": start}}
            connection.execute(old.tables["jobs"].insert(), row)
            stored = {"job_id": name, "body": json.dumps(body, separators=(",", ":"))}
            connection.execute(old.tables["requests"].insert(), stored)
        for key, name in zip("cbad", ["grid", "other", "grid", None], strict=True):
            row = {"id": key, "owner": "o", "kind": "network", "name": name, "created_at": now()}
            connection.execute(old.tables["datasets"].insert(), row | {"summary": {}, "body": "{}"})
    migrate(fresh.database)
    days = fresh.sql("SELECT system, CAST(operating_day AS TEXT) FROM jobs ORDER BY id")
    assert days == [("default", "2025-01-16"), ("default", None)]
    assert fresh.sql("SELECT version FROM datasets ORDER BY id") == [(2,), (1,), (1,), (1,)]
