"""`scuc migrate`."""


def command() -> None:
    """Create or upgrade the tables in SCUC_DATABASE_URL. `serve` and `worker` also do this."""
    from ..settings import load_settings
    from ..storage.database import Database
    from ..storage.migrate import migrate

    database = Database(load_settings().url)
    migrate(database)
    print(f"{database} is up to date.")
