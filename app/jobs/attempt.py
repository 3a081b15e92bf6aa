"""One try at a job: hand it to the solver's process, watch it, and store how it ended."""

import time
from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import Any, TypeVar

from scuc_client.models import Job
from solver_core import InvalidInputError, Progress

from ..logs import log
from ..processes.child import Child, ChildLostError, CrashError, OutOfMemoryError, Returned
from ..storage.failures import FAILURES, Patience, cause
from .answers import Answer
from .claim import Claim
from .execution import BetterSchedule, execute

T = TypeVar("T")

# How often progress is stored and a cancel is looked for.
TICK_S = 0.25


def patiently(action: Callable[[], T]) -> T:
    """Wait out a database outage, however long. An error that will not pass is raised."""
    delay_s, patience = 0.1, Patience()
    while True:
        try:
            return action()
        except FAILURES as error:
            if patience.is_exhausted_by(error):
                raise
            log.warning("waiting for the database", extra={"cause": cause(error)})
            time.sleep(delay_s)
            delay_s = min(2 * delay_s, 3)


class JobAttempt:
    def __init__(self, claim: Claim, child: Child, must_leave: Callable[[], bool]) -> None:
        self._claim, self._child, self._must_leave = claim, child, must_leave
        self._settings = settings = claim.backend.settings
        limit_s = min(claim.time_limit_s or inf, settings.max_time_limit_s)
        # A solve watches its own limit. Any job is asked to stop at the service's.
        self._stop_at = time.monotonic() + settings.max_time_limit_s
        self._kill_at = time.monotonic() + limit_s + settings.overrun_grace_s
        self._progress: Progress | None = None
        self._schedule_json: str | None = None
        self._patience = Patience()

    def run(self) -> Job:
        """Returns the job as this attempt left it: ended, or queued for another try."""
        try:
            return self._run()
        except FAILURES as error:
            log.exception("the database refused the job's data")
            reason = f"The database refused to store its result: {cause(error)}"
            return patiently(lambda: self._claim.fail(reason))

    def _run(self) -> Job:
        claim = self._claim
        try:
            answer = self._work()
        except InvalidInputError as error:
            reason = f"The input cannot be used. {error}"
            return patiently(lambda: claim.fail(reason))
        except CrashError as error:
            log.exception("the solver raised an error")
            reason = f"The solver raised {error}"
            return self._abandon(lambda: claim.fail(reason))
        except ChildLostError as error:
            setting = " (SCUC_JOB_MEMORY_MB)" * isinstance(error, OutOfMemoryError)
            reason = f"The solver's process {error}{setting}."
            log.warning("the solver's process was lost", extra={"cause": str(error)})
            return self._abandon(lambda: claim.interrupt(reason))
        except BaseException:
            self._child.kill()
            raise
        if answer:
            return patiently(lambda: claim.finish(answer, self._progress))
        if time.monotonic() < self._kill_at:
            return self._abandon(lambda: claim.interrupt(None))
        log.warning("the solver did not stop in time, and is killed")
        return self._abandon(claim.finish_killed)

    def _work(self) -> Answer | None:
        """None if the child has to be killed."""
        answer: Answer | None = self._watch(execute, self._claim.job.kind)
        return answer

    def _watch(self, function: Callable[..., object], *arguments: object) -> Any:
        """What the child makes of the job's input, or None if it has to be killed."""
        self._child.call(function, self._claim.job.id, self._claim.input_json, *arguments)
        next_tick = time.monotonic() + TICK_S
        while True:
            match message := self._child.receive(max(next_tick - time.monotonic(), 0)):
                case Returned():
                    return message.value
                case Progress():
                    self._progress = message
                case BetterSchedule():
                    self._schedule_json = message.result_json
            if time.monotonic() < next_tick:
                continue
            if time.monotonic() > self._kill_at or self._must_leave():
                return None
            self._tick()
            next_tick = time.monotonic() + TICK_S

    def _tick(self) -> None:
        if time.monotonic() > self._stop_at:
            self._child.ask_to_stop()
        # The solve goes on through an outage.
        with suppress(*FAILURES):
            self._report()
            if self._claim.cancel_requested():
                self._child.ask_to_stop()
                self._kill_at = min(self._kill_at, time.monotonic() + self._settings.cancel_grace_s)

    def _report(self) -> None:
        """A report that the database will not take is dropped: only the result must be stored."""
        if not (self._progress or self._schedule_json):
            return
        try:
            self._claim.report(self._progress, self._schedule_json)
        except FAILURES as error:
            if not self._patience.is_exhausted_by(error):
                raise
            log.error("the job's progress could not be stored", extra={"cause": cause(error)})
        self._progress = self._schedule_json = None
        self._patience = Patience()

    def _abandon(self, end: Callable[[], Job]) -> Job:
        self._child.kill()
        patiently(self._report)
        return patiently(end)
