"""API keys. Only their hashes are stored."""

import hashlib
import re
import secrets
from collections.abc import Sequence

import sqlalchemy as sa

from solver_core import Fault, InvalidInputError

from .database import Database, now
from .tables import api_keys

# The owner of whatever is submitted while no key is set up.
LOCAL_OWNER = "local"

_ANY = sa.select(api_keys.c.id).limit(1)
_OWNER = sa.select(api_keys.c.owner).where(
    api_keys.c.digest == sa.bindparam("digest"), api_keys.c.revoked_at.is_(None)
)


def create_key(database: Database, owner: str) -> tuple[str, str]:
    """The key's id, and the key, which cannot be shown again."""
    if not re.fullmatch(r"[\w.@-]{1,100}", owner):
        cause = "must be 1 to 100 letters, digits or any of . _ @ -"
        raise InvalidInputError([Fault(path="owner", cause=cause)])
    key_id = secrets.token_hex(4)
    key = f"scuc_{key_id}_{secrets.token_urlsafe(32)}"
    with database.write() as transaction:
        row = {"id": key_id, "owner": owner, "digest": _digest(key), "created_at": now()}
        transaction.execute(api_keys.insert(), row)
    return key_id, key


def revoke_key(database: Database, key_id: str) -> None:
    this = api_keys.c.id == key_id
    with database.write() as transaction:
        if not transaction.scalar(_ANY.where(this)):
            raise InvalidInputError([Fault(path="id", cause="is not in `scuc keys list`")])
        valid = api_keys.c.revoked_at.is_(None)
        transaction.execute(api_keys.update().where(this, valid).values(revoked_at=now()))


def list_keys(database: Database) -> Sequence[sa.RowMapping]:
    with database.read() as connection:
        query = api_keys.select().order_by(api_keys.c.created_at)
        return connection.execute(query).mappings().all()


def keys_are_set_up(database: Database) -> bool:
    """Revoked keys count, so that revoking the last one locks the door rather than opens it."""
    with database.read() as connection:
        return connection.scalar(_ANY) is not None


def owner_of(database: Database, key: str) -> str | None:
    with database.read() as connection:
        owner: str | None = connection.scalar(_OWNER, {"digest": _digest(key)})
    return owner


def id_of(database: Database, key: str) -> str | None:
    with database.read() as connection:
        key_id: str | None = connection.scalar(_ANY.where(api_keys.c.digest == _digest(key)))
    return key_id


def _digest(key: str) -> str:
    # 256 random bits cannot be guessed, so a slow hash would only slow each request.
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()
