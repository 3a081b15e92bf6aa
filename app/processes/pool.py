"""Warm children for calls that would hold the API's GIL."""

import time
from collections.abc import Callable
from queue import LifoQueue
from typing import Any

import anyio
import anyio.to_thread

from ..errors import TooLargeError, UnavailableError
from ..settings import Settings
from .child import MEMORY_CHECK_S, Channel, Child, ChildLostError, OutOfMemoryError, Returned


class Pool:
    def __init__(self, size: int, prepare: Callable[[Channel], object], settings: Settings) -> None:
        self._time_limit_s = settings.parse_time_limit_s
        self._children = [Child(prepare, settings.parse_memory_mb) for _ in range(size)]
        self._idle: LifoQueue[Child] = LifoQueue()
        for child in self._children:
            self._idle.put(child)
        # Callers wait here, not in the threads that polls need.
        self._turns = anyio.CapacityLimiter(size)

    async def run(self, function: Callable[..., object], *arguments: object) -> Any:
        return await anyio.to_thread.run_sync(self._run, function, arguments, limiter=self._turns)

    def close(self) -> None:
        for child in self._children:
            child.kill()

    def _run(self, function: Callable[..., object], arguments: tuple[object, ...]) -> Any:
        child = self._idle.get()
        try:
            child.wait_ready()
            child.call(function, *arguments)
            deadline = time.monotonic() + self._time_limit_s
            while time.monotonic() < deadline:
                if isinstance(message := child.receive(MEMORY_CHECK_S), Returned):
                    return message.value
            child.kill()
            raise TooLargeError(
                f"The input took more than {self._time_limit_s:g} s to process "
                "(SCUC_PARSE_TIME_LIMIT_S)."
            )
        except OutOfMemoryError as error:
            raise TooLargeError(f"Processing the input {error} (SCUC_PARSE_MEMORY_MB).") from None
        except ChildLostError as error:
            raise UnavailableError(f"The process that read the input {error}.") from None
        finally:
            self._idle.put(child)
