"""Stored networks and histories. A job copies what it names, so deleting one changes no job."""

from typing import Any

import sqlalchemy as sa
from pydantic import BaseModel

from scuc_client.models import Dataset, DatasetKind, DatasetPage

from ..errors import NotFoundError
from .backend import Backend
from .database import is_id, new_id, now
from .paging import read_page
from .tables import datasets

_WITHOUT_BODY = sa.select(*(datasets.c[name] for name in Dataset.model_fields))


def add_dataset(
    backend: Backend,
    owner: str,
    kind: DatasetKind,
    name: str | None,
    content: BaseModel,
    summary: dict[str, Any],
) -> Dataset:
    dataset = Dataset(id=new_id(), kind=kind, name=name, created_at=now(), summary=summary)
    row = {**dict(dataset), "owner": owner, "body": content.model_dump_json(exclude_unset=True)}
    with backend.database.write() as transaction:
        transaction.execute(datasets.insert(), row)
    return dataset


def list_datasets(
    backend: Backend, owner: str, kind: DatasetKind, limit: int = 50, cursor: str | None = None
) -> DatasetPage:
    query = _WITHOUT_BODY.filter_by(owner=owner, kind=kind)
    with backend.database.read() as connection:
        rows, next_cursor = read_page(connection, query, limit, cursor)
    return DatasetPage(items=[Dataset(**row) for row in rows], next_cursor=next_cursor)


def get_dataset(backend: Backend, owner: str, kind: DatasetKind, dataset_id: str) -> Dataset:
    return Dataset(**_find(backend, _WITHOUT_BODY, owner, kind, dataset_id))


def dataset_json(backend: Backend, owner: str, kind: DatasetKind, dataset_id: str) -> str:
    body: str = _find(backend, sa.select(datasets.c.body), owner, kind, dataset_id)["body"]
    return body


def delete_dataset(backend: Backend, owner: str, kind: DatasetKind, dataset_id: str) -> None:
    get_dataset(backend, owner, kind, dataset_id)
    with backend.database.write() as transaction:
        transaction.execute(datasets.delete().filter_by(id=dataset_id))


def _find(
    backend: Backend, query: sa.Select[*tuple[Any, ...]], owner: str, kind: str, dataset_id: str
) -> sa.RowMapping:
    if is_id(dataset_id):
        with backend.database.read() as connection:
            query = query.filter_by(id=dataset_id, owner=owner, kind=kind)
            if row := connection.execute(query).mappings().first():
                return row
    raise NotFoundError(f"No {kind} has this id.")
