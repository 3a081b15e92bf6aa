"""Alembic's entry point, for `scuc migrate` and for `alembic revision --autogenerate`."""

import sqlalchemy as sa
from alembic import context

from _scuc_app.settings import load_settings
from _scuc_app.storage.database import Database
from _scuc_app.storage.migrate import VERSION_TABLE, is_ours
from _scuc_app.storage.tables import metadata


def run(connection: sa.Connection) -> None:
    context.configure(
        connection,
        target_metadata=metadata,
        version_table=VERSION_TABLE,
        include_name=is_ours,
        render_as_batch=True,
    )
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    run(given)
else:
    with Database(load_settings().url).write() as own:
        run(own)
