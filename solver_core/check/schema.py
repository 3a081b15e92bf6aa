"""The schemas of checks and replays. Periods and days count from 0."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import ConfigDict, model_validator

from ..case.fields import Id, Input, Number, Output, Positive
from ..case.request import Request
from ..case.uncertainty import Errors
from ..result import Band, Result, ScenarioCheck, Security, StopReason, Violation


class GivenBand(Input):
    """The range that a redispatch of one unit keeps to."""

    low: list[Number]
    high: list[Number]


class GivenStorage(Input):
    """One store's schedule."""

    charge_mw: list[Number]
    discharge_mw: list[Number]
    level_mwh: list[Number] | None = None
    """Default: what follows from the power."""


class GivenSchedule(Input):
    """A schedule from anywhere. A whole result will do: only these fields of it are read."""

    model_config = ConfigDict(json_schema_extra={"additionalProperties": True})

    commitment: dict[Id, list[Literal[0, 1]]]
    dispatch_mw: dict[Id, list[Number]]
    renewable_dispatch_mw: dict[Id, list[Number]] = {}
    """Default: whatever balances the forecast case best."""
    band_mw: dict[Id, GivenBand] = {}
    """Bands to try first in a proof. They never narrow the redispatch."""
    storage: dict[Id, GivenStorage] = {}
    """Required if the network has storage, and likewise the next two."""
    responsive_load_mw: dict[Id, list[Number]] = {}
    hvdc_flows_mw: dict[Id, list[Number]] = {}

    @model_validator(mode="before")
    @classmethod
    def _from_result(cls, data: Any) -> Any:
        if isinstance(data, Result):
            return data.model_dump(include=set(cls.model_fields))
        if not isinstance(data, Mapping):
            return data
        # A later release's result may have fields that this one does not know.
        unread = (data if "outcome" in data else Result.model_fields).keys() - cls.model_fields
        return {name: value for name, value in data.items() if name not in unread}


class ReplayRequest(Input):
    """A schedule, and days of errors to try it on."""

    request: Request
    schedule: GivenSchedule
    errors: Errors | None = None
    """Default: the request's own history, which flatters a schedule that was fitted to it."""


class FailedDay(Output):
    """A day that no redispatch survives."""

    day: int
    date: dt.date | None = None
    in_set: bool | None = None
    """Null if the request has no set."""
    violation_mwh: float
    unserved_mwh: float
    violations: list[Violation]
    """The fifty largest at most, by period."""


class RobustLevel(Output):
    """How a schedule fared on days of errors."""

    days: int
    """Those replayed: all, unless it was cancelled."""
    days_survived: int
    share_survived: float | None
    share_interval: tuple[float, float]
    """Clopper and Pearson's 95% interval, which takes the days to be independent."""
    violation_mwh: float
    """Over all days: the sum of the next three."""
    unserved_mwh: float
    surplus_mwh: float
    overload_mwh: float
    online_capacity_mw: list[float]
    """By period: the maximum output of the units that are on."""
    online_capacity_mwh: float


class ReplayResult(RobustLevel):
    """The robust level, and the days that failed."""

    name: str | None = None
    stop_reason: StopReason = "finished"
    failed_days: list[FailedDay]
    schedule_faults: list[str] = []
    """The limits that the schedule breaks in the forecast case, before any error."""
    warnings: list[str] = []


class CheckRequest(Input):
    """A schedule, to hold against the request's set or against given scenarios."""

    request: Request
    schedule: GivenSchedule
    errors: Errors | None = None
    """Scenarios, one a day. If given, they take the place of the set."""
    time_limit_s: Positive | None = None
    """Default: the request's."""


class CheckResult(Output):
    """Whether a schedule is secure, and how that is known."""

    name: str | None = None
    stop_reason: StopReason = "finished"
    against: Literal["set", "scenarios", "forecast"]
    security: Security
    schedule_faults: list[str] = []
    """The limits that the schedule breaks in the forecast case, before any error."""
    band_mw: dict[str, Band] = {}
    """With the guarantee `bands`: the bands that were proved."""
    scenarios: list[ScenarioCheck] = []
    """Each given scenario."""
    warnings: list[str] = []
