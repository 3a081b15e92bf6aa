"""`scuc worker`."""


def command() -> None:
    """Run one more worker on the database in SCUC_DATABASE_URL. It takes one job at a time."""
    print("Starting a worker.", flush=True)
    from ..jobs.worker import run_worker
    from ..settings import load_settings
    from ..storage.database import Database, new_id
    from ..storage.migrate import migrate

    settings = load_settings()
    migrate(Database(settings.url))
    run_worker(settings, new_id())
