"""A worker: it takes one job at a time from the queue, and runs it in a warm child process."""

import os
import signal
import threading
import time
from contextlib import suppress
from ctypes import c_bool
from functools import partial
from math import inf
from typing import NoReturn

from ..logs import about_job, configure_logging, log
from ..processes.child import STOP_SIGNALS, Child, ChildLostError, when_parent_dies
from ..settings import Settings
from ..storage.backend import Backend
from ..storage.failures import FAILURES, OUTAGES, cause
from ..storage.tables import jobs
from . import execution
from .attempt import TICK_S, JobAttempt, patiently
from .backtests import BacktestAttempt, help_with
from .chains import Lease
from .claim import Claim, ClaimLostError
from .upkeep import Upkeep, sign_off

# Past the grace, this long is left for storing the job's state before the process exits anyway.
HAND_OVER_S = 3
# How often an idle worker looks for a backtest to help with.
HELP_POLL_S = 0.5


def run_worker(settings: Settings, worker_id: str, dismissed: c_bool | None = None) -> NoReturn:
    """A parent sets `dismissed` to stop it: on Windows no signal would let it hand over."""
    configure_logging(settings)
    # Exiting at once leaves an unfinished job with DBOS, for the next worker.
    os._exit(Worker(Backend(settings), worker_id).run(c_bool() if dismissed is None else dismissed))


class Worker:
    def __init__(self, backend: Backend, worker_id: str) -> None:
        self._backend, self._settings, self._id = backend, backend.settings, worker_id
        self._child = Child(
            partial(execution.prepare, self._settings), self._settings.job_memory_mb
        )
        self._upkeep = Upkeep(backend, worker_id)
        self._busy = threading.Lock()
        self._has_job = False
        self._leave_at = inf
        self._exit_code = 0

    def run(self, dismissed: c_bool) -> int:
        for number in STOP_SIGNALS:
            signal.signal(number, self._stop)
        when_parent_dies(self._stop)
        # The database may block any thread that uses it, so this one only waits for a signal.
        threading.Thread(target=self._keep_up, name="upkeep", daemon=True).start()
        while not self._stopping and not dismissed.value:
            time.sleep(0.1)
        self._stop()
        self._busy.acquire(timeout=self._settings.shutdown_grace_s + HAND_OVER_S)
        self._child.kill()
        farewell = threading.Thread(target=self._sign_off, daemon=True)
        farewell.start()
        farewell.join(1)
        log.info("worker stopped", extra={"worker_id": self._id})
        return self._exit_code

    @property
    def _stopping(self) -> bool:
        return self._leave_at < inf

    def _stop(self, *_: object) -> None:
        self._leave_at = min(self._leave_at, time.monotonic() + self._settings.shutdown_grace_s)

    def _keep_up(self) -> None:
        try:
            with self._busy:
                if not self._warm_up():
                    return
            patiently(self._upkeep.beat)
            self._backend.queue.consume(self._id, self._take)
            threading.Thread(target=self._look_for_jobs, name="lookout", daemon=True).start()
            threading.Thread(target=self._help_while_idle, name="help", daemon=True).start()
            log.info("worker ready", extra={"worker_id": self._id})
            while not self._stopping or self._busy.locked():
                try:
                    self._upkeep.beat()
                    self._upkeep.sweep()
                except OUTAGES as error:
                    log.warning("waiting for the database", extra={"cause": cause(error)})
                except FAILURES:
                    log.exception("the database refused a worker's upkeep")
                time.sleep(self._settings.heartbeat_s)
        except Exception:
            log.exception("the worker cannot go on")
            self._exit_code = 1
            self._stop()

    def _look_for_jobs(self) -> None:
        wake = self._backend.queue.wake_while
        while True:
            # The upkeep logs what is wrong.
            with suppress(*FAILURES):
                wake(lambda: not self._has_job, self._settings.queue_poll_s)
            time.sleep(1)

    def _help_while_idle(self) -> None:
        """Work on other workers' backtests, and drop that as soon as a job comes."""
        failed: set[str] = set()

        def is_wanted() -> bool:
            return self._has_job or self._stopping

        while not self._stopping:
            lease = None
            with suppress(*FAILURES):
                if not is_wanted():
                    lease = Lease.take(self._backend, self._id, jobs.c.id.not_in(failed))
            if not lease:
                time.sleep(HELP_POLL_S)
            elif not self._busy.acquire(blocking=False):
                with suppress(*FAILURES):
                    patiently(lease.release)
            else:
                try:
                    if self._warm_up() and not help_with(lease, self._child, is_wanted):
                        failed.add(lease.job_id)
                    self._warm_up()
                finally:
                    self._busy.release()

    def _take(self, job_id: str) -> None:
        """The workflow. Returning tells DBOS that this worker owes the job nothing more."""
        self._has_job = True
        try:
            with self._busy, about_job(job_id):
                if self._see_through(job_id):
                    # Take no other job until there is a warm child for it.
                    self._warm_up()
                    return
        finally:
            self._has_job = False
        threading.Event().wait()

    def _see_through(self, job_id: str) -> bool:
        """False if the worker is stopping, and the job is left for another."""
        holds = partial(self._backend.queue.is_held_by, self._id, job_id)
        while self._warm_up():
            if not (claim := self._claim(job_id)):
                return True
            log.info("job started", extra={"kind": claim.job.kind, "attempt": claim.job.attempts})
            attempt = BacktestAttempt if claim.job.kind == "backtest" else JobAttempt
            try:
                job = attempt(claim, self._child, lambda: time.monotonic() > self._leave_at).run()
            except ClaimLostError:
                log.warning("job taken from this worker")
            except Exception:
                log.exception("the job's end could not be stored")
                raise
            else:
                details = {"outcome": job.outcome, "verdict": job.verdict, "error": job.error}
                log.info("job %s", job.status, extra=details)
                if job.finished:
                    return True
            if self._warm_up() and not patiently(holds):
                return True
        return False

    def _claim(self, job_id: str) -> Claim | None:
        try:
            return patiently(lambda: Claim.take(self._backend, job_id, self._id))
        except FAILURES as error:
            log.exception("the job could not be started")
            reason = f"The database refused to start it: {cause(error)}"
            patiently(lambda: Claim.fail_untaken(self._backend, job_id, reason))
            return None

    def _warm_up(self) -> bool:
        """Wait for a warm child. False if the worker is stopping."""
        while not self._stopping:
            try:
                if self._child.wait_ready(TICK_S):
                    return True
            except ChildLostError as error:
                log.error("the solver's process did not start", extra={"cause": str(error)})
                time.sleep(1)
        return False

    def _sign_off(self) -> None:
        with suppress(*FAILURES):
            sign_off(self._backend, self._id)
