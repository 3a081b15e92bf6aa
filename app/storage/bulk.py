"""Storing what is large: texts past a database's limit on one value, and rows by the million."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

import pydantic_core
import sqlalchemy as sa

from .database import IDLE_TRANSACTION_S
from .tables import body_parts

# Both databases refuse a value of 1 GB.
LONGEST_VALUE_BYTES = 900_000_000
PART_CHARACTERS = 50_000_000
ROWS_AT_ONCE = 20_000
# Slower than any parser or network that the service runs on.
SLOWEST_CHARACTERS_PER_S = 1_000_000


class LazyRows:
    """Rows that are made as they are stored, so that they are never all in memory."""

    def __init__(self, make: Callable[..., Iterator[dict[str, Any]]], *arguments: object) -> None:
        self._make, self._arguments = make, arguments

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return self._make(*self._arguments)


def allow_time_for(transaction: sa.Connection, text: str) -> None:
    """PostgreSQL counts a transaction as idle while we parse or send a text. Call this first."""
    extra_s = len(text) // SLOWEST_CHARACTERS_PER_S
    if extra_s and transaction.dialect.name == "postgresql":
        setting = "idle_in_transaction_session_timeout", f"{IDLE_TRANSACTION_S + extra_s}s"
        transaction.execute(sa.select(sa.func.set_config(*setting, True)))


def write_body(transaction: sa.Connection, table: sa.Table, job_id: str, body: str) -> None:
    """A body that is too long for one value is left empty, and goes into `body_parts`."""
    allow_time_for(transaction, body)
    is_split = len(body if body.isascii() else body.encode()) > LONGEST_VALUE_BYTES
    transaction.execute(table.insert(), {"job_id": job_id, "body": "" if is_split else body})
    for number, start in enumerate(range(0, len(body), PART_CHARACTERS) if is_split else ()):
        part = {"number": number, "text": body[start : start + PART_CHARACTERS]}
        transaction.execute(body_parts.insert(), {"job_id": job_id, "source": table.name} | part)


def read_body(connection: sa.Connection, table: sa.Table, job_id: str) -> str | None:
    body: str | None = connection.scalar(sa.select(table.c.body).where(table.c.job_id == job_id))
    if body == "":
        parts = sa.select(body_parts.c.text).filter_by(job_id=job_id, source=table.name)
        body = "".join(connection.scalars(parts.order_by(body_parts.c.number))) or None
    # Whoever reads a body in a transaction goes on to parse it.
    allow_time_for(connection, body or "")
    return body


def delete_body(transaction: sa.Connection, table: sa.Table, job_id: str) -> None:
    if transaction.execute(table.delete().filter_by(job_id=job_id)).rowcount:
        transaction.execute(body_parts.delete().filter_by(job_id=job_id, source=table.name))


def insert_rows(
    transaction: sa.Connection, table: sa.Table, rows: Iterable[Mapping[str, Any]], **shared: object
) -> None:
    """Every row gives every column but the `shared` ones. None holds bytes or JSON."""
    remaining = iter(rows)
    while batch := [{**row, **shared} for row in islice(remaining, ROWS_AT_ONCE)]:
        if transaction.dialect.name != "postgresql":
            transaction.execute(table.insert(), batch)
            continue
        # One statement, which is several times faster than one for each row.
        source = f"json_populate_recordset(NULL::{table.name}, CAST(:rows AS json))"
        transaction.execute(
            sa.text(f"INSERT INTO {table.name} SELECT * FROM {source}"),
            {"rows": pydantic_core.to_json(batch, inf_nan_mode="strings").decode()},
        )
