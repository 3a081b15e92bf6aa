"""The workers that `scuc serve` starts, and starts again when they die."""

import threading
import time
from contextlib import suppress
from ctypes import c_bool
from multiprocessing.process import BaseProcess

from ..logs import log
from ..processes.child import SPAWN
from ..storage.backend import Backend
from ..storage.database import new_id
from ..storage.failures import FAILURES
from .upkeep import live_workers, sign_off
from .worker import HAND_OVER_S, run_worker


class Crew:
    def __init__(self, backend: Backend, size: int) -> None:
        self._backend = backend
        self._processes: dict[str, BaseProcess] = {}
        self._dismissed = SPAWN.RawValue(c_bool)
        for _ in range(size):
            self._start_one()
        self._stopped = threading.Event()
        self._watcher = threading.Thread(target=self._replace_dead, name="crew", daemon=True)
        self._watcher.start()

    def wait_ready(self, timeout_s: float) -> None:
        deadline = time.monotonic() + timeout_s
        with suppress(*FAILURES):
            while (
                set(self._processes) - live_workers(self._backend) and time.monotonic() < deadline
            ):
                time.sleep(0.05)

    def stop(self) -> None:
        self._stopped.set()
        self._watcher.join()
        self._dismissed.value = True
        deadline = time.monotonic() + self._backend.settings.shutdown_grace_s + HAND_OVER_S + 2
        for process in self._processes.values():
            process.join(max(deadline - time.monotonic(), 0))
            process.kill()

    def _start_one(self) -> None:
        worker_id = new_id()
        arguments = self._backend.settings, worker_id, self._dismissed
        process = SPAWN.Process(target=run_worker, args=arguments)
        process.start()
        self._processes[worker_id] = process

    def _replace_dead(self) -> None:
        while not self._stopped.wait(1):
            for worker_id, process in list(self._processes.items()):
                if process.exitcode is not None:
                    log.warning("replacing a worker", extra={"exit_code": process.exitcode})
                    del self._processes[worker_id]
                    with suppress(*FAILURES):
                        sign_off(self._backend, worker_id)
                    self._start_one()
