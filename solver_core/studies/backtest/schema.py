"""The schema of a backtest and of its outcome."""

import datetime as dt
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from ...case.fields import Flag, Input, Output, Positive, Probability
from ...case.multipliers import NamedMultipliers
from ...case.request import Request, State
from ...case.uncertainty import Errors, SetChoice
from ...result import Outcome, StopReason, Verdict

RULE_TIME_LIMIT_S = 60.0

Count = Annotated[int, Field(strict=True, ge=1, le=100_000)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]


class ReserveRule(Input):
    """A deterministic day that holds spinning reserve: the sum of these three parts."""

    load_share: Share = 0.0
    """Of the forecast load."""
    wind_share: Share = 0.0
    """Of the forecast of the farms that have past errors."""
    quantile: Probability | None = None
    """Of the past errors in net load, by period."""
    multiple: Annotated[float, Field(strict=True, gt=0, le=100)] = 1.0
    """A factor on the whole."""
    less_idle: Flag = False
    """Whether idle quick-start units count towards it."""


# None is the deterministic schedule, with no reserve.
Policy: TypeAlias = SetChoice | ReserveRule | Literal["perfect information"] | None


class BacktestRequest(Input):
    """A system, its history, and the sets and reserve rules to compare on it."""

    request: Request
    """The network, its state before the first day, and the options for each solve."""
    history: Errors | None = None
    """Errors with their `forecasts`. Default: the request's own `uncertainty.errors`."""
    sets: Annotated[list[SetChoice], Field(min_length=1, max_length=20)] | None = None
    """Default: the request's set, and `calibrated` and `budget` at its confidence or at 0.95."""
    rules: Annotated[list[ReserveRule], Field(max_length=30)] | None = None
    """Default: 3% of load + 5% of wind, and quantiles from 65% to twice the 99%. An empty list
    also leaves out perfect information."""
    first_date: dt.date | None = None
    """The first day to schedule. It needs the history's `dates`."""
    days: Count | None = None
    """How many to schedule. Default: all from `first_date`, or else the last third."""
    window_days: Count = 365
    """Each day's set is fitted on at most this many days, those just before it."""
    rule_time_limit_s: Positive = RULE_TIME_LIMIT_S
    """For each deterministic solve. A rule that holds much can take long to close the gap."""


class BacktestDay(Output):
    """One day under one set or rule."""

    day: int
    """Its position in the history, from 0."""
    date: dt.date | None = None
    outcome: Outcome
    verdict: Verdict
    schedule: Literal["own", "deterministic", "none"]
    """`deterministic` stands in where the set's own problem gave no schedule."""
    fallback: Literal["safest", "priced_slack"] | None = None
    """`safest`: part of the set was given up. `priced_slack`: no schedule was found within the
    limits, so the forecast case could break them at the price of lost load."""
    note: str | None = None
    """Why the request could not be solved from the state that the day before left."""
    cost: float | None = None
    """Of the forecast case."""
    survived: bool = False
    """Whether the redispatch broke no limit under the errors that really came."""
    violation_mwh: float | None = None
    real_cost: float | None = None
    """Of the day as it was dispatched, with each violation at its penalty or as lost load."""
    stored_mwh: float = 0.0
    """What the stores gained over the day."""
    price_per_mwh: float | None = None
    """With stores: the median of the schedule's energy prices."""
    reserve_mw: float | None = None
    """A rule's requirement, as a mean over the day."""
    solve_s: float | None = None
    gap: float | None = None
    """Where its solve ended."""


class Chain(Output):
    """One policy's days so far, and the state that the last one really ended in."""

    days: list[BacktestDay] = []
    state: State | None = None
    multipliers: NamedMultipliers | None = None
    """Those that bound on the last day."""


class Difference(Output):
    """A real cost less another on the same days, as a share of the other."""

    share: float
    interval: tuple[float, float] | None = None
    """95%, from a block bootstrap of the days. Null with fewer than seven."""


class SetRecord(Output):
    """How one set or rule did."""

    label: str
    choice: SetChoice | None = None
    """Null for the deterministic schedule, which is always run."""
    rule: ReserveRule | None = None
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
    real_cost: float | None = None
    """Over the same days as `cost`, less the value of what the stores gained."""
    real_cost_per_day: float | None = None
    over_best_rule: Difference | None = None
    over_no_reserve: Difference | None = None
    days_on_fallback: int | None = None
    days_without_schedule: int | None = None
    days: list[BacktestDay]

    @property
    def name(self) -> str:
        return "no reserve" if self.label == "deterministic" else self.label


class BacktestResult(Output):
    """Real cost and days survived, for each set and rule."""

    name: str | None = None
    stop_reason: StopReason = "finished"
    days: int
    """How many were scheduled and dispatched."""
    sets: list[SetRecord]
    """The deterministic schedule first. Empty if it was stopped before the first day's end."""
    rules: list[SetRecord] = []
    perfect_information: SetRecord | None = None
    """Each day scheduled on what really came. A yardstick, not a proved bound."""
    best_rule: str | None = None
    """The label of the least real cost in hindsight, among the rules and `deterministic`."""
    lost_load_per_mwh: float | None = None
    stored_energy_per_mwh: float | None = None
    """The value put on a change in the stores' levels."""
    warnings: list[str]

    @property
    def records(self) -> list[SetRecord]:
        return [*self.sets, *self.rules, *filter(None, [self.perfect_information])]
