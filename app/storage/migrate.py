"""Bringing a database's schema up to date. Any number of processes may try at once."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib import resources

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from dbos import DBOS

from .database import Database
from .tables import metadata

# Not Alembic's default, which an integrator's own schema in the same database may use.
VERSION_TABLE = "scuc_version"
LOCK_WAIT_S = 600
# The first with RETURNING, which the queue and the jobs both use.
OLDEST_SQLITE = (3, 35)


def migrate(database: Database) -> None:
    if database.is_sqlite and sqlite3.sqlite_version_info < OLDEST_SQLITE:
        found, needed = (
            ".".join(map(str, v)) for v in (sqlite3.sqlite_version_info, OLDEST_SQLITE)
        )
        raise ConnectionError(
            f"this Python has SQLite {found}, and the service needs {needed} or later: "
            "use a newer Python, or set SCUC_DATABASE_URL to a PostgreSQL database"
        )
    with database.explained(), _alone(database):
        with database.write() as connection:
            config = alembic_config(connection)
            known = {each.revision for each in ScriptDirectory.from_config(config).walk_revisions()}
            current = context(connection).get_current_revision()
            if current and current not in known:
                raise ConnectionError(
                    f"the database {database} has schema {current}, from a later release: "
                    "upgrade robust-scuc"
                )
            command.upgrade(config, "head")
        logging.getLogger("dbos").setLevel(logging.WARNING)
        DBOS.migrate(database.url.render_as_string(hide_password=False))


def alembic_config(connection: sa.Connection) -> Config:
    config = Config(attributes={"connection": connection})
    folder = str(resources.files("_scuc_app.migrations"))
    config.set_main_option("script_location", folder.replace("%", "%%"))
    return config


def context(connection: sa.Connection) -> MigrationContext:
    return MigrationContext.configure(
        connection, opts={"version_table": VERSION_TABLE, "include_name": is_ours}
    )


def is_ours(name: str | None, kind: str, _: object) -> bool:
    """On SQLite, DBOS keeps its tables beside ours."""
    return kind != "table" or name in metadata.tables


@contextmanager
def _alone(database: Database) -> Iterator[None]:
    if database.is_sqlite:
        # Turning WAL on fails, rather than waits, when two try at once: so lock a file apart.
        with closing(sqlite3.connect(f"{database.url.database}-lock", LOCK_WAIT_S)) as lock:
            lock.execute("BEGIN EXCLUSIVE")
            with database.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            yield
        return
    with database.read() as connection:
        # Waiting inside one statement would deadlock with an index being built concurrently.
        key = sa.func.hashtext(VERSION_TABLE)
        while not connection.scalar(sa.select(sa.func.pg_try_advisory_lock(key))):
            connection.execute(sa.select(sa.func.pg_sleep(0.1)))
        try:
            yield
        finally:
            connection.invalidate()
