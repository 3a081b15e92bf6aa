"""Counted work: a clock that runs the same each time, so that a search can be repeated.

Its unit is about a second of a current core. Whatever a search decides by time, it decides by this.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

_local = threading.local()


class _Meter:
    microseconds = 0


def _meter() -> _Meter:
    meter: _Meter = _local.__dict__.setdefault("meter", _Meter())
    return meter


def count(seconds: float) -> None:
    _meter().microseconds += round(seconds * 1e6)


def count_simplex(iterations: int, rows: int, entries: int) -> None:
    """With what it takes to set the solve up and to use its answer."""
    count(3e-4 + 8e-7 * rows + iterations * (1e-5 + 3e-9 * rows + 6e-10 * entries))


@contextmanager
def uncounted() -> Iterator[None]:
    """For work that only some callers ask for."""
    before = _meter().microseconds
    try:
        yield
    finally:
        _meter().microseconds = before


class Stopwatch:
    """The work that the thread which made it has done since. Any thread may read it."""

    def __init__(self) -> None:
        self._meter = _meter()
        self._started = self._meter.microseconds

    @property
    def seconds(self) -> float:
        return (self._meter.microseconds - self._started) / 1e6
