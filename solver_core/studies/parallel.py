"""Tasks in spawned processes, which stop when asked to and never outlive their parent."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from ctypes import c_bool
from typing import TypeAlias, TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")
ShouldStop: TypeAlias = Callable[[], bool]

MOST_BY_DEFAULT = 4
POLL_S = 0.1
_stop_flag: list[c_bool] = []


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_BY_DEFAULT)


def each_done(
    work: Callable[[Task, ShouldStop], Answer],
    tasks: Sequence[Task],
    processes: int,
    should_stop: ShouldStop,
) -> Iterator[tuple[int, Answer]]:
    """Each task's position and answer, as they finish. Once stopped, no further task begins."""
    # A daemonic process may not have children.
    if processes == 1 or multiprocessing.current_process().daemon:
        for position, task in enumerate(tasks):
            if not should_stop():
                yield position, work(task, should_stop)
        return

    # Forking after a threaded solve hangs the child.
    spawn = multiprocessing.get_context("spawn")
    stop = spawn.RawValue(c_bool)
    pool = ProcessPoolExecutor(min(processes, len(tasks)), spawn, _prepare, (stop,))
    try:
        pending = {pool.submit(_run, work, task): position for position, task in enumerate(tasks)}
        while pending:
            stop.value |= should_stop()
            for future in wait(pending, POLL_S, FIRST_COMPLETED).done:
                position = pending.pop(future)
                for answer in future.result():
                    yield position, answer
    finally:
        stop.value = True
        pool.shutdown(cancel_futures=True)


def _prepare(stop: c_bool) -> None:
    # Ctrl-C reaches the whole process group, and what it means is for the parent to say.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _stop_flag.append(stop)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(work: Callable[[Task, ShouldStop], Answer], task: Task) -> list[Answer]:
    """No answer, if the stop came first."""
    (stop,) = _stop_flag
    return [] if stop.value else [work(task, lambda: stop.value)]
