"""An operating day: what is approved for it, how it has run, and the step that comes next."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Literal, TypeAlias

from scuc_client.models import Approval, Job
from solver_core import DispatchResult, Errors
from solver_core.frontend import horizon_of

from ...errors import NotFoundError
from ...intake import tools
from ...jobs import approvals, store
from ...sample.example_days import DAYS as EXAMPLE_DAYS
from ...storage.backend import Backend
from ...storage.database import now
from ..view import words
from ..view.running import ApprovedStretch, RunningDay
from . import records
from .systems import GridSystem

DAY = timedelta(days=1)
MOST_JOBS = 200
# Of a schedule's dispatch jobs, those of other schedules and days are passed over.
MOST_DISPATCHES_TRIED = 5

StepName: TypeAlias = Literal["solve", "approve", "dispatch", "resolve", "outturn", "onward"]


@dataclass(frozen=True)
class NextStep:
    name: StepName
    button: str
    address: str
    reason: str


@dataclass(frozen=True)
class OperatingDay:
    system: GridSystem
    date: date
    jobs: list[Job]
    """The newest first."""
    stretches: list[ApprovedStretch]
    """The schedule of record, in the order of its periods."""

    @property
    def name(self) -> str:
        return day_name(self.date)

    @property
    def solves(self) -> list[Job]:
        return [job for job in self.jobs if job.kind == "solve"]

    @property
    def in_force(self) -> ApprovedStretch | None:
        """The last stretch, which actuals and re-solves are about."""
        return self.stretches[-1] if self.stretches else None

    @cached_property
    def running(self) -> RunningDay | None:
        is_begun = any(each.dispatched for each in self.stretches)
        return RunningDay(self.stretches) if is_begun else None

    @property
    def is_in_history(self) -> bool:
        return self.date in self.system.history_dates

    @property
    def is_dispatched(self) -> bool:
        return bool(self.in_force and self.in_force.is_over)

    @property
    def candidate(self) -> Job | None:
        """The newest solve that awaits approval. One that was passed over stays a what-if."""
        last = self.in_force
        if last and self.is_in_history:
            return None
        steps = [last.approval.approved_at] if last else []
        steps += [last.job.created_at] if last and last.job else []
        solves = [job for job in self.solves if job.cost is not None or not job.finished]
        # A deterministic one beside a robust one was solved to compare them.
        checked = [job for job in solves if job.verdict != "not_checked"]
        fresh = (job for job in checked or solves if all(job.created_at > each for each in steps))
        return next(fresh, None)

    @property
    def next_step(self) -> NextStep | None:
        if job := self.candidate:
            if not job.finished:
                return NextStep("solve", "Follow the solve", f"/jobs/{job.id}", "is being solved")
            reason = f"has a {'newer ' * bool(self.in_force)}schedule that is not approved"
            return NextStep("approve", "Review and approve", f"/jobs/{job.id}", reason)
        if self.in_force:
            return self._step_once_approved(self.in_force)
        if self.system.network:
            return self._step("solve", "Solve the day", "has no schedule yet")
        return None

    def address(self, *steps: str) -> str:
        return self.system.address(self.date, *steps)

    def _step_once_approved(self, last: ApprovedStretch) -> NextStep | None:
        if max(self.system.history_dates, default=date.min) >= self.date:
            return None
        phase = self._phase()
        if last.is_over or phase == "past":
            reason = "is over, and the history lacks it"
            has_dates = self.system.history_dates
            return self._step("outturn", "Add it to the history", reason) if has_dates else None
        if last.dispatched and (last.left_in is not None or last.dispatched.violations):
            reason = "has broken a limit" if last.dispatched.violations else "has left the set"
            return self._step("resolve", "Solve the rest again", reason)
        is_news = self.system.is_example and self.date == min(EXAMPLE_DAYS.values())
        if is_news and last.dispatched and not last.approval.first_period:
            return self._step("resolve", "Solve the rest again", "has a newer forecast")
        if phase == "future" and not last.dispatched:
            return None
        reason = "is under way" if last.dispatched else "is approved, and has no actuals yet"
        return self._step("dispatch", "Dispatch on the actuals", reason)

    def _phase(self) -> Literal["past", "present", "future"]:
        """By the clock. A day that was over before its approval is being played through."""
        first, last = self.stretches[0], self.stretches[-1]
        start = horizon_of(first.result).time_of(0)
        end = horizon_of(last.result).time_of(last.approval.periods)
        if not (start and end) or end < first.approval.approved_at:
            return "present"
        return "future" if now() < start else "present" if now() < end else "past"

    def _step(self, name: StepName, button: str, reason: str) -> NextStep:
        return NextStep(name, button, self.address(name), reason)

    @property
    def status(self) -> tuple[str, words.Tone]:
        """That of its least secure stretch."""
        order = ["bad", "caution", "plain", "good"]
        headlines = [each.headline for each in self.stretches]
        if worst := min(headlines, key=lambda each: order.index(each.tone), default=None):
            return worst.word, worst.tone
        return "Not approved", "plain"


def day_name(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def read_day(backend: Backend, owner: str, system: GridSystem, day: date) -> OperatingDay:
    jobs = store.list_jobs(backend, owner, system=system.name, operating_day=day, limit=MOST_JOBS)
    in_force: list[Approval] = []
    with suppress(NotFoundError):
        in_force = approvals.in_force(backend, owner, system.name, day)
    ends = [each.approved_at for each in in_force[1:]] + [now()]
    dispatches = [job for job in jobs.items if job.kind == "dispatch"]
    stretches = [
        _stretch(backend, owner, approval, [job for job in dispatches if job.created_at <= end])
        for approval, end in zip(in_force, ends, strict=False)
    ]
    return OperatingDay(system, day, jobs.items, stretches)


def dispatch_at_once(backend: Backend, owner: str, job_id: str) -> DispatchResult:
    """A dispatch job's answer, for a control room that cannot wait for a free worker."""
    body = store.request_json(backend, owner, job_id).encode()
    return DispatchResult.model_validate_json(tools.dispatch(backend, owner, body))


def day_to_schedule(backend: Backend, owner: str, system: GridSystem) -> date | None:
    """The one after the last approved day, or else after the history, or else tomorrow."""
    tomorrow = now().date() + DAY
    last = records.last_approved_day(backend, owner, system.name)
    if last is None:
        last = max(system.history_dates, default=tomorrow)
        return tomorrow if last >= tomorrow - 2 * DAY else last + DAY
    if last == date.max or (system.is_example and last >= max(EXAMPLE_DAYS.values())):
        return None
    return last + DAY


def _stretch(
    backend: Backend, owner: str, approval: Approval, dispatches: list[Job]
) -> ApprovedStretch:
    result = store.solve_result(backend, owner, approval.job_id)
    stretch = ApprovedStretch(approval, result)
    alive = [job for job in dispatches if job.status not in ("failed", "cancelled")]
    for job in alive[:MOST_DISPATCHES_TRIED]:
        given = json.loads(store.request_json(backend, owner, job.id))
        errors = Errors.model_validate(given["errors"])
        if given["schedule"]["dispatch_mw"] != result.dispatch_mw or tools.days_of(errors) != 1:
            continue
        # A past day may be tried on this schedule, as a what-if.
        if errors.dates and abs(errors.dates[0] - approval.operating_day) > DAY:
            continue
        text = store.result_json(backend, owner, job.id) if job.has_result else None
        answer = DispatchResult.model_validate_json(text) if text else None
        return replace(stretch, job=job, errors=errors, answer=answer)
    return stretch
