"""Tasks in spawned processes, which stop when asked to and never outlive their parent."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from ctypes import c_bool
from typing import Any, TypeAlias, TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")
ShouldStop: TypeAlias = Callable[[], bool]

POLL_S = 0.1
# `ProcessPoolExecutor` refuses more there.
MOST_ON_WINDOWS = 61
_prepared: list[tuple[Callable[[Any, ShouldStop], Any], c_bool]] = []


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


def each_done(
    work: Callable[[Task, ShouldStop], Answer],
    next_task: Callable[[], Task | None],
    processes: int,
    should_stop: ShouldStop,
) -> Iterator[tuple[Task, Answer]]:
    """Each task and its answer, as they finish. Once stopped, no further task begins.

    `next_task` is asked whenever a process is free, so a task may follow from an answer.
    """
    # A daemonic process may not have children.
    if processes == 1 or multiprocessing.current_process().daemon:
        while not should_stop() and (task := next_task()) is not None:
            yield task, work(task, should_stop)
        return

    processes = min(processes, MOST_ON_WINDOWS) if sys.platform == "win32" else processes
    # Forking after a threaded solve hangs the child.
    spawn = multiprocessing.get_context("spawn")
    stop = spawn.RawValue(c_bool)
    # As bytes, or each start would wait for the new process's imports.
    pool = ProcessPoolExecutor(processes, spawn, _prepare, (pickle.dumps(work), stop))
    pending: dict[Future[list[Answer]], Task] = {}
    try:
        while True:
            stop.value |= should_stop()
            while len(pending) < processes and not stop.value and (task := next_task()) is not None:
                pending[pool.submit(_run, task)] = task
            if not pending:
                return
            for future in wait(pending, POLL_S, FIRST_COMPLETED).done:
                task = pending.pop(future)
                for answer in future.result():
                    yield task, answer
    except BrokenExecutor:
        # Ctrl-C ends a process that is still starting.
        if not should_stop():
            raise
    finally:
        stop.value = True
        pool.shutdown(cancel_futures=True)


def _prepare(work: bytes, stop: c_bool) -> None:
    # Ctrl-C reaches the whole process group, and what it means is for the parent to say.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    _prepared.append((pickle.loads(work), stop))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(task: object) -> list[Any]:
    """No answer, if the stop came first."""
    ((work, stop),) = _prepared
    return [] if stop.value else [work(task, lambda: stop.value)]
