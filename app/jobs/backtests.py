"""A backtest as a job. Its own worker could do every day, and idle workers do some for it."""

import time
from collections.abc import Callable
from contextlib import suppress
from math import inf

from solver_core import InvalidInputError, Progress

from ..logs import about_job, log
from ..processes.child import Child, ChildLostError, CrashError, Returned
from ..storage.failures import FAILURES, OUTAGES, cause
from ..storage.tables import jobs, requests
from . import execution
from .answers import Answer
from .attempt import TICK_S, JobAttempt, patiently
from .chains import Lease, create_chains, days_left, read_chains
from .records import read_body

# A day that is stopped is lost anyway. Waiting for it only saves warming another process.
STOP_GRACE_S = 1.0


class BacktestAttempt(JobAttempt):
    _days = 0
    _left: int | None = None
    _stopped = False

    def _work(self) -> Answer | None:
        claim, backend, job_id = self._claim, self._claim.backend, self._claim.job.id
        self._started = time.monotonic()
        if not (size := self._watch(execution.size_backtest)):
            return None
        count, days = size
        patiently(lambda: claim.fenced(lambda db: create_chains(db, job_id, count, days)))
        self._days = days
        while not self._must_stop() and self._left != 0:
            if lease := patiently(
                lambda: Lease.take(backend, claim.worker_id, jobs.c.id == job_id)
            ):
                _add_day(lease, self._child, claim.input_json, self._must_stop)
            else:
                time.sleep(TICK_S)
        if self._must_leave():
            return None
        self._child.wait_ready()
        bodies = patiently(lambda: claim.fenced(lambda db: read_chains(db, job_id)))
        answer: Answer | None = self._watch(execution.conclude_backtest, bodies)
        return answer

    def _must_stop(self) -> bool:
        self._tick()
        return self._stopped or self._must_leave()

    def _tick(self) -> None:
        """A cancel stops the days, and not the making of a result from them."""
        self._stopped |= time.monotonic() > self._stop_at
        with suppress(*OUTAGES):
            left = days_left(self._claim.backend, self._claim.job.id)
            if self._days and left != self._left:
                self._left, elapsed_s = left, round(time.monotonic() - self._started, 3)
                self._progress = Progress(
                    phase="day", iteration=self._days - left, total=self._days, elapsed_s=elapsed_s
                )
            self._report()
            self._stopped |= self._claim.cancel_requested()


def help_with(lease: Lease, child: Child, is_wanted: Callable[[], bool]) -> bool:
    """Do a day of another worker's backtest. False on a failure, which is for that one to meet."""

    def must_stop() -> bool:
        with suppress(*FAILURES):
            return is_wanted() or not lease.is_held()
        return False

    def read_input() -> str | None:
        with lease.backend.database.read() as connection:
            return read_body(connection, requests, lease.job_id)

    with about_job(lease.job_id):
        try:
            if input_json := patiently(read_input):
                _add_day(lease, child, input_json, must_stop)
        except (InvalidInputError, CrashError, ChildLostError, *FAILURES) as error:
            log.warning("could not help with a backtest", extra={"cause": cause(error)})
            return False
    return True


def _add_day(lease: Lease, child: Child, input_json: str, must_stop: Callable[[], bool]) -> None:
    kill_at = inf
    try:
        child.call(execution.extend_chain, lease.job_id, input_json, lease.position, lease.body)
        while not isinstance(message := child.receive(TICK_S), Returned):
            if time.monotonic() > kill_at:
                child.kill()
                return
            if kill_at == inf and must_stop():
                child.ask_to_stop()
                kill_at = time.monotonic() + STOP_GRACE_S
        if body := message.value:
            patiently(lambda: lease.store(body))
            details = {"position": lease.position, "days_left": lease.days_left - 1}
            log.info("backtest day done", extra=details)
    finally:
        patiently(lease.release)
