"""`scuc keys`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from ..storage.database import Database

command = typer.Typer(help="Make, list and revoke API keys.", no_args_is_help=True)


@command.command()
def create(
    owner: Annotated[str, typer.Argument(help="Keys of one owner see the same jobs and data.")],
) -> None:
    """Print a new key. From now on, every caller needs one."""
    from ..storage.keys import create_key
    from .console import stderr

    with _database() as database:
        key_id, key = create_key(database, owner)
    print(key)
    stderr.print(f"Key {key_id} for {owner}, in {database}. It cannot be shown again.")


@command.command("list")
def list_() -> None:
    """Show each key's id and owner."""
    from rich.table import Table

    from ..storage.keys import list_keys
    from .console import stdout

    table = Table("Id", "Owner", "Made (UTC)", "Revoked (UTC)", box=None, pad_edge=False)
    with _database() as database:
        for key in list_keys(database):
            times = [f"{at:%Y-%m-%d %H:%M}" for at in (key["created_at"], key["revoked_at"]) if at]
            table.add_row(key["id"], key["owner"], *times)
    stdout.print(table)


@command.command()
def revoke(
    key_id: Annotated[str, typer.Argument(metavar="ID", help="From `scuc keys list`.")],
) -> None:
    """Refuse a key from now on. Its owner's jobs and data stay."""
    from ..storage.keys import revoke_key

    with _database() as database:
        revoke_key(database, key_id)
    print(f"Key {key_id} is revoked.")


@contextmanager
def _database() -> Iterator["Database"]:
    from ..settings import load_settings
    from ..storage.database import Database
    from ..storage.migrate import migrate

    database = Database(load_settings().url)
    migrate(database)
    with database.explained():
        yield database
