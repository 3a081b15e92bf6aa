"""A warm process that runs one call at a time, and that can be killed with all it has started."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from ctypes import c_bool
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from solver_core import InvalidInputError

from ..errors import RefusedError
from ..settings import MB
from ..storage.failures import FAILURES, refusal

if sys.platform == "win32":
    from multiprocessing.connection import PipeConnection as Connection

    STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGBREAK)
else:
    from multiprocessing.connection import Connection

    STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

# Forking after a threaded solve hangs the child.
SPAWN = multiprocessing.get_context("spawn")
MEMORY_CHECK_S = 0.2
# Freed memory is seldom returned to the system, so a child that has grown this much is replaced.
BLOATED_MB = 1_024


class ChildLostError(Exception):
    """The process is gone. The message says how."""


class OutOfMemoryError(ChildLostError):
    pass


class CrashError(Exception):
    """The call raised something unforeseen. A note holds the child's traceback."""


@dataclass(frozen=True)
class Returned:
    value: Any


class Channel:
    """The child's way back to its parent while a call runs."""

    def __init__(self, pipe: Connection, stop: c_bool) -> None:
        self._pipe, self._stop, self._lock = pipe, stop, threading.Lock()

    def send(self, message: object) -> None:
        with self._lock:
            self._pipe.send(message)

    def should_stop(self) -> bool:
        return self._stop.value


class Child:
    """`prepare(channel)` runs once in the child, and what it returns is passed to each call."""

    _ready: bool
    _killed: bool

    def __init__(self, prepare: Callable[[Channel], object], memory_mb: float) -> None:
        self._prepare, self._memory_mb = prepare, memory_mb
        self._spawn()

    def wait_ready(self, timeout_s: float | None = None) -> bool:
        """Wait for the warm-up, after replacing a process that has died or grown too large."""
        if not self._process.is_alive() or (self._ready and self._used_mb() > BLOATED_MB):
            self.replace()
        self._ready = self._ready or self.receive(timeout_s) is not None
        return self._ready

    def call(self, function: Callable[..., object], *arguments: object) -> None:
        self._stop.value = False
        self._next_memory_check = time.monotonic() + MEMORY_CHECK_S
        try:
            self._pipe.send((function, arguments))
        except OSError:
            raise self._lost() from None

    def ask_to_stop(self) -> None:
        self._stop.value = True

    def receive(self, timeout_s: float | None) -> object:
        """The call's next message, `Returned` at its end, or None. Raises what the call raised."""
        if self._ready:
            self._check_memory()
        try:
            if not self._pipe.poll(timeout_s):
                if self._process.is_alive():
                    return None
                raise EOFError
            message = self._pipe.recv()
        except (EOFError, OSError):
            raise self._lost() from None
        if isinstance(message, MemoryError):
            self.kill()
            raise OutOfMemoryError("ran out of memory")
        if isinstance(message, Exception):
            raise message
        return message

    def replace(self) -> None:
        self.kill()
        self._pipe.close()
        self._spawn()

    def kill(self) -> None:
        if self._killed:
            return
        self._killed = True
        pid, is_alive = self._process.pid, self._process.is_alive()
        if sys.platform == "win32":
            # It has no groups to signal.
            for each in self._family()[1:] if is_alive else []:
                with suppress(psutil.Error):
                    each.kill()
        # A dead child's id may have gone to a stranger, but not while its group has members.
        elif pid and (is_alive or not psutil.pid_exists(pid)):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(pid, signal.SIGKILL)
        self._process.kill()
        self._process.join()

    def _spawn(self) -> None:
        self._pipe, theirs = SPAWN.Pipe()
        self._stop = SPAWN.RawValue(c_bool)
        self._process = SPAWN.Process(target=_serve, args=(theirs, self._stop, self._prepare))
        self._process.start()
        theirs.close()
        self._ready = self._killed = False
        self._next_memory_check = 0.0

    def _lost(self) -> ChildLostError:
        self._process.join(1)
        self.kill()
        code = self._process.exitcode or 0
        if code >= 0:
            return ChildLostError(f"exited with code {code}")
        hint = ", perhaps for lack of memory" * (-code == getattr(signal, "SIGKILL", None))
        return ChildLostError(f"was ended by signal {-code} ({signal.strsignal(-code)}){hint}")

    def _check_memory(self) -> None:
        if time.monotonic() < self._next_memory_check:
            return
        self._next_memory_check = time.monotonic() + MEMORY_CHECK_S
        if self._used_mb(descendants=True) > self._memory_mb:
            self.kill()
            raise OutOfMemoryError(f"used more than {self._memory_mb:,.0f} MB of memory")

    def _used_mb(self, *, descendants: bool = False) -> float:
        used = 0
        with suppress(psutil.Error):
            for each in self._family() if descendants else [psutil.Process(self._process.pid)]:
                used += each.memory_info().rss
        return used / MB

    def _family(self) -> list[psutil.Process]:
        """The process, and then all that it has started."""
        with suppress(psutil.Error):
            process = psutil.Process(self._process.pid)
            return [process, *process.children(recursive=True)]
        return []


def when_parent_dies(action: Callable[[], object]) -> None:
    if parent := multiprocessing.parent_process():

        def watch() -> None:
            parent.join()
            action()

        threading.Thread(target=watch, name="parent-watch", daemon=True).start()


def _serve(pipe: Connection, stop: c_bool, prepare: Callable[[Channel], object]) -> None:
    _tie_to_parent()
    channel = Channel(pipe, stop)
    context = prepare(channel)
    with suppress(EOFError, OSError):
        channel.send(Returned(None))
        while True:
            channel.send(_outcome(context, *pipe.recv()))


def _outcome(context: object, function: Callable[..., object], arguments: tuple[object]) -> object:
    try:
        return Returned(function(context, *arguments))
    except (InvalidInputError, RefusedError, MemoryError) as error:
        return MemoryError() if isinstance(error, MemoryError) else error
    except FAILURES as error:
        return refusal(error)
    except Exception as error:
        # Not every exception can be pickled.
        crash = CrashError(f"{type(error).__name__}: {error}")
        crash.add_note(traceback.format_exc())
        return crash


def _tie_to_parent() -> None:
    """Leave stopping to the parent, and die with it, along with any processes started here."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "win32":
        # Ctrl-Break, like Ctrl-C, reaches every process of the console.
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)
        when_parent_dies(lambda: os._exit(1))
    else:
        os.setpgid(0, 0)
        when_parent_dies(lambda: os.killpg(0, signal.SIGKILL))
    if sys.platform == "linux" and (parent := multiprocessing.parent_process()):
        import fcntl

        # The kernel sends the signal when the pipe closes, even if C code holds the GIL.
        fcntl.fcntl(parent.sentinel, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(parent.sentinel, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(parent.sentinel, fcntl.F_SETFL, os.O_ASYNC)
        # When memory runs out, this process should go before its parent or the database.
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("800")
