import sqlalchemy as sa
from alembic.autogenerate import compare_metadata

from _scuc_app.storage.migrate import context, migrate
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
