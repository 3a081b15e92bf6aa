"""Paging by key, newest first. A page costs the same however many rows lie before it."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from solver_core import Fault, InvalidInputError

from .database import is_id

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
TICK = timedelta(microseconds=1)


def read_page(
    connection: sa.Connection,
    query: sa.Select[*tuple[object, ...]],
    limit: int,
    cursor: str | None,
    time: str = "created_at",
) -> tuple[Sequence[sa.RowMapping], str | None]:
    """Rows, and the next page's cursor. The query selects `id`, and the `time` to order by."""
    key = query.selected_columns[time], query.selected_columns.id
    if cursor is not None:
        query = query.where(sa.tuple_(*key) < _decode(cursor))
    query = query.order_by(*(column.desc() for column in key)).limit(limit + 1)
    rows = connection.execute(query).mappings().all()
    if len(rows) <= limit:
        return rows, None
    last = rows[limit - 1]
    return rows[:limit], f"{(last[time] - EPOCH) // TICK}.{last['id']}"


def _decode(cursor: str) -> tuple[datetime, str]:
    ticks, _, row_id = cursor.partition(".")
    if ticks.isdecimal() and len(ticks) < 18 and is_id(row_id):
        return EPOCH + int(ticks) * TICK, row_id
    raise InvalidInputError([Fault(path="cursor", cause="is not a `next_cursor` of this list")])
