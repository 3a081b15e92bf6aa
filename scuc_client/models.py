"""What the service answers with. The service and the client share these."""

from datetime import datetime
from typing import Any, Literal, TypeAlias

from pydantic import Field

from solver_core import Fault, Progress
from solver_core.frontend import Output
from solver_core.result import Outcome, Verdict

JobKind: TypeAlias = Literal["solve", "check", "replay", "dispatch", "study", "backtest"]
JobStatus: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]
DatasetKind: TypeAlias = Literal["network", "history"]


class Job(Output):
    """One computation, and where it stands."""

    id: str
    kind: JobKind
    name: str | None = None
    status: JobStatus
    """A case that is proved infeasible has `succeeded`."""
    priority: int = 0
    created_at: datetime
    started_at: datetime | None = None
    finished_at: datetime | None = None
    attempts: int = 0
    """How often a worker has started it."""
    cancel_requested: bool = False
    progress: Progress | None = None
    has_best: bool = False
    """Whether `/best` has a schedule."""
    has_result: bool = False
    outcome: Outcome | None = None
    verdict: Verdict | None = None
    cost: float | None = None
    gap: float | None = None
    error: str | None = None
    """Why it failed, or why its last attempt did."""

    @property
    def finished(self) -> bool:
        return self.status not in ("queued", "running")


class JobPage(Output):
    """Jobs, newest first."""

    items: list[Job]
    next_cursor: str | None = None
    """Pass it as `cursor` for the next page. Null on the last."""


class JobFile(Output):
    """A table or figure that a job wrote."""

    name: str
    size_bytes: int


class Dataset(Output):
    """A stored network or history, which later requests name by id."""

    id: str
    kind: DatasetKind
    name: str | None = None
    created_at: datetime
    summary: dict[str, Any]
    """What it holds. For uploaded history files, `report` says how they were read."""


class DatasetPage(Output):
    """Datasets, newest first."""

    items: list[Dataset]
    next_cursor: str | None = None
    """Pass it as `cursor` for the next page. Null on the last."""


class Problem(Output):
    """An error, as an RFC 9457 problem document."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    faults: list[Fault] = Field(default_factory=list)
    """For bad input, everything that is wrong with it."""
