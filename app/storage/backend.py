"""What every process of the service holds: the settings, the database and the queue."""

from functools import cached_property

from ..settings import Settings
from .database import Database
from .queue import Queue


class Backend:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.url)

    @cached_property
    def queue(self) -> Queue:
        return Queue(self.database)

    def close(self) -> None:
        self.database.engine.dispose()
