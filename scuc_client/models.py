"""What the service answers with. The service and the client share these."""

from datetime import date, datetime
from typing import Any, Literal, TypeAlias

from pydantic import Field

from solver_core import DispatchResult, Errors, Fault, Progress
from solver_core.frontend import Output
from solver_core.result import Outcome, ReserveHolders, StorageSchedule, Table, Verdict

JobKind: TypeAlias = Literal["solve", "check", "replay", "dispatch", "study", "backtest"]
# A re-solve becomes a job of the kind `solve`.
Submission: TypeAlias = JobKind | Literal["resolve"]
JobStatus: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]
DatasetKind: TypeAlias = Literal["network", "history"]
FileFormat: TypeAlias = Literal["csv", "xlsx", "parquet"]

# In place of a job's id, this names the job that was approved last for a system and day.
APPROVED = "approved"
DEFAULT_SYSTEM = "default"


class Job(Output):
    """One computation, and where it stands."""

    id: str
    kind: JobKind
    name: str | None = None
    system: str = DEFAULT_SYSTEM
    operating_day: date | None = None
    network_id: str | None = None
    """The version that it copied, if it named a stored network. Likewise the next."""
    history_id: str | None = None
    status: JobStatus
    """A case that is proved infeasible has `succeeded`."""
    waiting_for: str | None = None
    """A job that must end before this one can start. Until then this one is `queued`."""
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
    warnings: list[str] = []
    """What was eased or assumed to make its request. Its result repeats them."""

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
    """One version of a stored network or history. Its name finds the latest."""

    id: str
    kind: DatasetKind
    name: str | None = None
    version: int = 1
    created_at: datetime
    summary: dict[str, Any]
    """What it holds. For uploaded history files, `report` says how they were read."""


class DatasetPage(Output):
    """Datasets, newest first."""

    items: list[Dataset]
    next_cursor: str | None = None
    """Pass it as `cursor` for the next page. Null on the last."""


class Approval(Output):
    """The record that a job's schedule was approved. It is never deleted."""

    id: str
    system: str
    operating_day: date
    number: int
    """Counts the day's approvals, from 1."""
    job_id: str
    verdict: Verdict
    approved_at: datetime
    key_id: str | None = None
    """As in `scuc keys list`. Null while no key is set up."""
    first_period: int
    """The period of the day at which the job's horizon starts."""
    periods: int
    """How many of the job's periods are still in force. 0 once it is wholly replaced."""


class ApprovalPage(Output):
    """Approvals, newest first."""

    items: list[Approval]
    next_cursor: str | None = None
    """Pass it as `cursor` for the next page. Null on the last."""


class ApprovedBand(Output):
    """The range that a redispatch keeps to. Null in the periods of a job that had no bands."""

    low: list[float | None]
    high: list[float | None]


class ApprovedStorage(StorageSchedule):
    """One store's approved schedule."""

    band_mw: ApprovedBand | None = None  # type: ignore[assignment]


class ApprovedSchedule(Output):
    """A day's schedule of record. Its tables are those of a result, without the look-ahead."""

    system: str
    operating_day: date
    approvals: list[Approval]
    """Those in force, in the order of their periods."""
    starts: list[datetime]
    """When each period starts, on the local clock. Empty if the forecast had no `start`."""
    period_minutes: float
    commitment: dict[str, list[int]]
    dispatch_mw: Table
    band_mw: dict[str, ApprovedBand]
    standby_mw: Table
    reserve_mw: Table
    reserve_products_mw: dict[str, ReserveHolders]
    renewable_dispatch_mw: Table
    curtailment_mw: Table
    responsive_load_mw: Table
    storage: dict[str, ApprovedStorage]
    line_flows_mw: Table
    hvdc_flows_mw: Table
    hvdc_losses_mw: Table
    interface_flows_mw: Table
    unserved_load_mw: Table
    surplus_mw: Table
    prices_per_mwh: dict[str, list[float | None]]
    reserve_prices_per_mwh: dict[str, list[float | None]]


class Actuals(Output):
    """What came so far, against the forecast of a request."""

    errors: Errors
    """As a dispatch or a re-solve takes them."""
    job_id: str | None = None
    """The job whose request it is."""
    notes: list[str] = []
    """Every assumption made, and all that was left out."""


class DispatchNow(DispatchResult):
    """The dispatch for one day's actuals so far."""

    job_id: str | None = None
    """The solve whose schedule was dispatched. The tables count from its first period."""
    starts: list[datetime] = []
    """When each period of the tables starts, on the local clock."""


class Problem(Output):
    """An error, as an RFC 9457 problem document."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    faults: list[Fault] = Field(default_factory=list)
    """For bad input, everything that is wrong with it."""
