"""Connections that behave alike on SQLite and PostgreSQL."""

import sqlite3
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy import exc

from .failures import cause, sort_error

SQLITE_LOCK_WAIT_S = 30
# A process that is paused inside a transaction must not keep its job locked.
IDLE_TRANSACTION_S = 20
POSTGRES_DEFAULTS = {
    "application_name": "scuc",
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 30_000,
}


class Database:
    def __init__(self, url: sa.URL) -> None:
        self.is_sqlite = url.get_backend_name() == "sqlite"
        if not self.is_sqlite:
            # The default is the database's own, and under SQL_ASCII text would come back as bytes.
            url = url.update_query_dict({"client_encoding": "utf8"})
        self.url = url
        self.engine = _sqlite_engine(url) if self.is_sqlite else _postgres_engine(url)
        sa.event.listen(self.engine, "handle_error", sort_error, retval=True)
        self._reader = (
            self.engine
            if self.is_sqlite
            else self.engine.execution_options(isolation_level="AUTOCOMMIT")
        )

    def __str__(self) -> str:
        return self.url.set(query={}).render_as_string(hide_password=True)

    def read(self) -> sa.Connection:
        return self._reader.connect()

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction. SQLite locks at once, since it cannot wait to upgrade a read lock."""
        with self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def lock(self, connection: sa.Connection, name: str) -> None:
        """Hold a named lock until the transaction ends. SQLite's one writer already does."""
        if not self.is_sqlite:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(zlib.crc32(name.encode()))))

    @property
    def clock(self) -> sa.ColumnElement[float]:
        """Seconds since 1970, by the database's clock."""
        if self.is_sqlite:
            return sa.literal_column("((julianday('now') - 2440587.5) * 86400)", sa.Double)
        return sa.literal_column("extract(epoch FROM clock_timestamp())::float8", sa.Double)

    @contextmanager
    def explained(self) -> Iterator[None]:
        """For commands: turn a database's failure into one line that names it."""
        try:
            yield
        except (exc.DBAPIError, sqlite3.Error) as error:
            raise ConnectionError(f"the database {self} cannot be used: {cause(error)}") from None


def new_id() -> str:
    return str(uuid.uuid4())


def is_id(text: str) -> bool:
    try:
        return str(uuid.UUID(text)) == text
    except ValueError:
        return False


def now() -> datetime:
    return datetime.now(UTC)


def _sqlite_engine(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(
        url,
        hide_parameters=True,
        pool_size=10,
        max_overflow=-1,
        connect_args={"timeout": SQLITE_LOCK_WAIT_S, "isolation_level": "IMMEDIATE"},
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = FULL")
        # Without this, macOS leaves a commit in the drive's cache.
        connection.execute("PRAGMA fullfsync = ON")

    return engine


def _postgres_engine(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(
        url,
        hide_parameters=True,
        pool_size=8,
        max_overflow=4,
        pool_timeout=10,
        pool_pre_ping=True,
        connect_args={k: v for k, v in POSTGRES_DEFAULTS.items() if k not in url.query},
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        connection.execute(f"SET idle_in_transaction_session_timeout = '{IDLE_TRANSACTION_S}s'")
        connection.commit()

    return engine
