"""What an operator is shown before approving a schedule."""

from contextlib import suppress
from dataclasses import dataclass

from scuc_client.models import Approval, Job
from solver_core import Result

from ...errors import ConflictError, NotFoundError
from ...jobs import approvals, store
from ...storage.backend import Backend
from ..view.caveats import caveats, other_warnings
from .board import DAY, day_name
from .systems import day_address


@dataclass(frozen=True)
class Proposal:
    job: Job
    result: Result
    day_name: str
    day_address: str
    current: Approval | None
    """What was approved last for its day."""
    is_next_day_approved: bool

    @property
    def warnings(self) -> list[str]:
        found = other_warnings(self.result.warnings, caveats(self.result))
        if self.is_next_day_approved and self.replaces != self.job.id:
            found.append(
                "The day after is approved already, and may not start where this schedule ends. "
                "Solve it again afterwards."
            )
        return found

    @property
    def replaces(self) -> str:
        return self.current.job_id if self.current else approvals.NOTHING


def read_proposal(backend: Backend, owner: str, job_id: str) -> Proposal:
    job = store.get_job(backend, owner, job_id)
    result = store.scheduled_result(backend, owner, job_id)
    if not (day := job.operating_day):
        raise ConflictError("The forecast has no start, so the schedule is of no operating day.")
    current = following = None
    with suppress(NotFoundError):
        current = approvals.in_force(backend, owner, job.system, day)[-1]
    with suppress(NotFoundError, OverflowError):
        following = approvals.in_force(backend, owner, job.system, day + DAY)
    address = day_address(job.system, day)
    return Proposal(job, result, day_name(day), address, current, bool(following))


@dataclass(frozen=True)
class JobOnRecord:
    """What a job's page says of its operating day."""

    day_name: str
    day_address: str
    approval: Approval | None
    """Its last one, which may have been replaced since."""


def on_record(backend: Backend, owner: str, job: Job) -> JobOnRecord | None:
    if not (day := job.operating_day):
        return None
    page = approvals.list_approvals(backend, owner, 500, None, system=job.system, operating_day=day)
    own = next((each for each in page.items if each.job_id == job.id), None)
    return JobOnRecord(day_name(day), day_address(job.system, day), own)
