"""Stored networks and histories. A job copies what it names, so deleting one changes no job.

Datasets of one owner, kind and name are versions of each other. A `reference` is an id, or a name,
which finds the latest version.
"""

import re
from typing import Any

import sqlalchemy as sa
from pydantic import BaseModel

from scuc_client.models import Dataset, DatasetKind, DatasetPage

from ..errors import ConflictError, NotFoundError
from .backend import Backend
from .bulk import allow_time_for
from .database import is_id, new_id, now
from .paging import read_page
from .tables import datasets

_WITHOUT_BODY = sa.select(*(datasets.c[name] for name in Dataset.model_fields))
_LATEST_FIRST = datasets.c.version.desc(), datasets.c.created_at.desc()


class SupersededError(ConflictError):
    """A later version exists than the one that was built on."""


def add_dataset(
    backend: Backend,
    owner: str,
    kind: DatasetKind,
    name: str | None,
    content: BaseModel,
    summary: dict[str, Any],
    *,
    reading: str | None = None,
    built_on: Dataset | None = None,
) -> Dataset:
    body = content.model_dump_json(exclude_unset=True)
    versions = _WITHOUT_BODY.filter_by(owner=owner, kind=kind, name=name).order_by(*_LATEST_FIRST)
    with backend.database.write() as transaction:
        backend.database.lock(transaction, f"scuc datasets of {owner}")
        latest = (transaction.execute(versions.limit(1)).first() if name else None) or built_on
        if built_on and latest and latest.id != built_on.id:
            raise SupersededError(
                f"Version {built_on.version} is no longer the latest of this {kind}. "
                f"Append to its name, or to {latest.id}."
            )
        version = latest.version + 1 if latest else 1
        dataset = Dataset(
            id=new_id(), kind=kind, name=name, version=version, created_at=now(), summary=summary
        )
        row = {**dict(dataset), "owner": owner, "body": body, "reading": reading}
        allow_time_for(transaction, body)
        transaction.execute(datasets.insert(), row)
    return dataset


def list_datasets(
    backend: Backend,
    owner: str,
    kind: DatasetKind,
    limit: int = 50,
    cursor: str | None = None,
    name: str | None = None,
) -> DatasetPage:
    query = _WITHOUT_BODY.filter_by(owner=owner, kind=kind, **({"name": name} if name else {}))
    with backend.database.read() as connection:
        rows, next_cursor = read_page(connection, query, limit, cursor)
    return DatasetPage(items=[Dataset(**row) for row in rows], next_cursor=next_cursor)


def dataset_names(backend: Backend, owner: str, kind: DatasetKind) -> list[str]:
    query = sa.select(datasets.c.name).distinct().filter_by(owner=owner, kind=kind)
    with backend.database.read() as connection:
        return sorted(filter(None, connection.scalars(query)))


def get_dataset(backend: Backend, owner: str, kind: DatasetKind, reference: str) -> Dataset:
    return Dataset(**_find(backend, _WITHOUT_BODY, owner, kind, reference))


def dataset_json(backend: Backend, owner: str, kind: DatasetKind, reference: str) -> str:
    body: str = _find(backend, sa.select(datasets.c.body), owner, kind, reference)["body"]
    return body


def dataset_reading(backend: Backend, owner: str, kind: DatasetKind, reference: str) -> str | None:
    query = sa.select(datasets.c.reading)
    reading: str | None = _find(backend, query, owner, kind, reference)["reading"]
    return reading


def delete_dataset(backend: Backend, owner: str, kind: DatasetKind, reference: str) -> None:
    dataset = get_dataset(backend, owner, kind, reference)
    with backend.database.write() as transaction:
        transaction.execute(datasets.delete().filter_by(id=dataset.id))


def _find(
    backend: Backend, query: sa.Select[*tuple[Any, ...]], owner: str, kind: str, reference: str
) -> sa.RowMapping:
    query = query.filter_by(owner=owner, kind=kind).order_by(*_LATEST_FIRST).limit(1)
    with backend.database.read() as connection:
        for column in ["id"] * is_id(reference) + ["name"] * _is_storable(reference):
            if row := connection.execute(query.filter_by(**{column: reference})).mappings().first():
                return row
    raise NotFoundError(f"No {kind} has this id or name.")


def _is_storable(text: str) -> bool:
    return not re.search("[\x00\ud800-\udfff]", text)
