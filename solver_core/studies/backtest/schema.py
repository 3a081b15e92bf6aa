"""The schema of a backtest and of its outcome."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field

from ...case.fields import Input, Output
from ...case.request import Request
from ...case.uncertainty import Errors, SetChoice
from ...result import Outcome, StopReason, Verdict

Count = Annotated[int, Field(strict=True, ge=1, le=100_000)]


class BacktestRequest(Input):
    """A system, its history, and the sets to compare on it."""

    request: Request
    """The network, its state before the first day, and the options for each solve."""
    history: Errors | None = None
    """Errors with their `forecasts`. Default: the request's own `uncertainty.errors`."""
    sets: Annotated[list[SetChoice], Field(min_length=1, max_length=20)] | None = None
    """Default: the request's set, and `calibrated` and `budget` at its confidence or at 0.95."""
    first_date: dt.date | None = None
    """The first day to schedule. It needs the history's `dates`."""
    days: Count | None = None
    """How many to schedule. Default: all from `first_date`, or else the last third."""
    window_days: Count = 365
    """Each day's set is fitted on at most this many days, those just before it."""


class BacktestDay(Output):
    """One day under one set."""

    day: int
    """Its position in the history, from 0."""
    date: dt.date | None = None
    outcome: Outcome
    verdict: Verdict
    schedule: Literal["own", "deterministic", "none"]
    """`deterministic` stands in where the set's own problem gave no schedule."""
    cost: float | None = None
    survived: bool = False
    """Whether the schedule had a redispatch for the errors that really came."""
    violation_mwh: float | None = None


class SetRecord(Output):
    """How one set did."""

    label: str
    choice: SetChoice | None = None
    """Null for the deterministic schedule, which is always run."""
    days_survived: int
    share_survived: float
    share_interval: tuple[float, float]
    """Clopper and Pearson's 95% interval, which takes the days to be independent."""
    violation_mwh: float
    days_certified: int
    cost: float
    """Over the days on which every set had a schedule."""
    extra_cost: float | None = None
    """As a share of the deterministic cost."""
    days: list[BacktestDay]


class BacktestResult(Output):
    """Cost against days survived, for each set."""

    name: str | None = None
    stop_reason: StopReason = "finished"
    days: int
    """How many were scheduled and replayed."""
    sets: list[SetRecord]
    """The deterministic schedule first. Empty if it was stopped before the first day's end."""
    warnings: list[str]
