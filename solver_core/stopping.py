"""Ending long work deep inside a search, such as a call into a large set, once time is up."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_should_stop: ContextVar[Callable[[], bool]] = ContextVar("should_stop", default=lambda: False)


class StoppedError(Exception):
    """The search is over: the gap is closed, time ran out, or the caller cancelled."""


@contextmanager
def interruptible(should_stop: Callable[[], bool]) -> Iterator[None]:
    """On this thread, each `checkpoint` within raises `StoppedError` once `should_stop` is true."""
    token = _should_stop.set(should_stop)
    try:
        yield
    finally:
        _should_stop.reset(token)


def is_interrupted() -> bool:
    return _should_stop.get()()


def checkpoint() -> None:
    if is_interrupted():
        raise StoppedError
