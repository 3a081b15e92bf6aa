"""What every process of the service holds: the settings, the database and the queue."""

from functools import cached_property

from .jobs.queue import Queue
from .settings import Settings
from .storage.database import Database


class Backend:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.url)

    @cached_property
    def queue(self) -> Queue:
        return Queue(self.database)

    def close(self) -> None:
        self.database.engine.dispose()
