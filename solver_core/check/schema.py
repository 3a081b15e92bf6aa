"""The schemas of checks, replays and dispatches. Periods and days count from 0."""

import datetime as dt
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, ConfigDict, Field, model_validator

from ..case.changes import Change
from ..case.fields import Flag, Id, Input, NonNegative, Number, Output, Positive, Table
from ..case.multipliers import NamedMultipliers
from ..case.request import Forecast, Request, State
from ..case.uncertainty import Errors
from ..result import (
    Band,
    Cost,
    ReserveHolders,
    Result,
    ScenarioCheck,
    Security,
    StopReason,
    StorageSchedule,
    Violation,
)


class GivenBand(Input):
    """The range that a redispatch of one unit keeps to."""

    low: list[Number]
    high: list[Number]


class GivenStorage(Input):
    """One store's schedule."""

    charge_mw: list[Number]
    discharge_mw: list[Number]
    level_mwh: list[Number] | None = None
    """Default: what follows from the power. A cyclic store needs it."""
    band_mw: GivenBand | None = None
    spill_mw: list[Number] | None = None
    """Default: what follows from the levels, or else only what overflows."""


class GivenHolders(Input):
    """The MW that each holds of one reserve product."""

    units: dict[Id, list[Number]] = {}
    storage: dict[Id, list[Number]] = {}
    renewables: dict[Id, list[Number]] = {}


class GivenSchedule(Input):
    """A schedule from anywhere. A whole result will do: only these fields of it are read."""

    model_config = ConfigDict(json_schema_extra={"additionalProperties": True})

    commitment: dict[Id, list[Literal[0, 1]]]
    dispatch_mw: dict[Id, list[Number]]
    renewable_dispatch_mw: dict[Id, list[Number]] = {}
    """Default: whatever balances the forecast case best."""
    band_mw: dict[Id, GivenBand] = {}
    """Bands to try first in a proof. They never narrow the redispatch."""
    standby_mw: dict[Id, list[NonNegative]] = {}
    """Quick-start units to try first in a proof: each stands by where this is above 0."""
    secured_share: list[Annotated[float, Field(ge=0, le=1)]] = []
    """By period, the share of the set that a dispatch keeps secure. Default: all of it."""
    storage: dict[Id, GivenStorage] = {}
    """Required if the network has storage, and likewise the next two."""
    responsive_load_mw: dict[Id, list[Number]] = {}
    hvdc_flows_mw: dict[Id, list[Number]] = {}
    hvdc_reversed: dict[Id, list[bool]] = {}
    """Which way a lossy link is set where it carries nothing. Default: forward."""
    reserve_products_mw: dict[Id, GivenHolders] = {}
    """Required for each product that a requirement names."""
    reserve_mw: dict[Id, list[Number]] = {}
    """Read only beside products, which share its room. Otherwise each unit holds all it can."""
    multipliers: NamedMultipliers | None = None
    """Read only by a re-solve, which starts from them."""

    @model_validator(mode="before")
    @classmethod
    def _from_result(cls, data: Any) -> Any:
        if isinstance(data, Result | CheckResult):
            data = data.model_dump(include={*cls.model_fields, "security"})
        if not isinstance(data, Mapping):
            return data
        # A later release's result may have fields that this one does not know.
        is_ours = "outcome" in data or "against" in data
        unread = (data if is_ours else Result.model_fields).keys() - cls.model_fields
        read = {name: value for name, value in data.items() if name not in unread}
        if isinstance(security := data.get("security"), Mapping):
            read.setdefault("secured_share", security.get("secured_share", []))
        return read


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


class NewerForecast(Input):
    """Some series, for some periods. A whole forecast will do: the horizon stays the request's."""

    model_config = ConfigDict(json_schema_extra={"additionalProperties": True})

    start: AwareDatetime | None = None
    """Default: the series end with the horizon."""
    period_minutes: Positive | None = None
    """If given, it must equal the request's."""
    renewables: dict[Id, list[NonNegative]] = {}
    loads: dict[Id, list[Number]] = {}

    @model_validator(mode="before")
    @classmethod
    def _from_forecast(cls, data: Any) -> Any:
        data = data.model_dump() if isinstance(data, Forecast) else data
        if not isinstance(data, Mapping):
            return data
        unread = Forecast.model_fields.keys() - cls.model_fields
        return {name: value for name, value in data.items() if name not in unread}


class CheckRequest(Input):
    """A schedule, to hold against the request's set or against given scenarios."""

    request: Request
    schedule: GivenSchedule
    errors: Errors | None = None
    """Scenarios, one a day. If given, they take the place of the set."""
    commitment_only: Flag = False
    """Keep only the commitment, choose the dispatch anew, and judge each period."""
    forecast: NewerForecast | None = None
    """Laid over the request's. It implies `commitment_only`."""
    changes: list[Change] = []
    """Applied after the request's own. They imply `commitment_only`."""
    time_limit_s: Positive | None = None
    """Default: the request's."""

    @property
    def keeps_only_commitment(self) -> bool:
        return bool(self.commitment_only or self.forecast or self.changes)


class CheckResult(Output):
    """Whether a schedule is secure, and how that is known."""

    name: str | None = None
    stop_reason: StopReason = "finished"
    against: Literal["set", "scenarios", "forecast"]
    security: Security
    schedule_faults: list[str] = []
    """The limits that the schedule breaks in the forecast case, before any error."""
    band_mw: dict[str, Band] = {}
    """With the guarantee `bands`: the bands that were proved, and likewise the next two."""
    standby_mw: Table = {}
    storage_band_mw: dict[str, Band] = {}
    commitment: dict[str, list[int]] = {}
    """With `commitment_only`: this and the next eight are the new schedule."""
    dispatch_mw: Table = {}
    renewable_dispatch_mw: Table = {}
    responsive_load_mw: Table = {}
    hvdc_flows_mw: Table = {}
    storage: dict[str, StorageSchedule] = {}
    hvdc_reversed: dict[str, list[bool]] = {}
    reserve_mw: Table = {}
    reserve_products_mw: dict[str, ReserveHolders] = {}
    scenarios: list[ScenarioCheck] = []
    """Each given scenario."""
    warnings: list[str] = []


class DispatchRequest(Input):
    """A schedule, and the errors that came."""

    request: Request
    schedule: GivenSchedule
    errors: Errors
    """One or more days. They may stop before the horizon ends, all at the same period."""


class DispatchedDay(Output):
    """What to do on one day. Tables end where its errors do."""

    date: dt.date | None = None
    in_set: bool | None = None
    """Null if the request has no set, or the day is not over."""
    in_set_so_far: bool | None = None
    """Whether some day in the set begins with these errors. Null if the request has no set."""
    left_set_in_period: int | None = None
    """The first period with which none does."""
    commitment: dict[str, list[int]]
    """With the quick-start units that were started."""
    dispatch_mw: Table
    renewable_dispatch_mw: Table = {}
    responsive_load_mw: Table = {}
    hvdc_flows_mw: Table = {}
    hvdc_losses_mw: Table = {}
    storage: dict[str, StorageSchedule] = {}
    cost: Cost
    """Violations are in it only at the request's own `penalties`."""
    violation_mwh: float
    """Zero if it is within the tolerance."""
    violations: list[Violation] = []
    up_room_mw: float | None = None
    """How much more the units, stores and responsive loads could give in the last period, lines
    aside. And next, how much less."""
    down_room_mw: float | None = None
    end_state: State
    """After the last period that was dispatched."""
    end_state_at: dt.datetime | None = None
    """Null unless the forecast has a `start`."""


class DispatchResult(Output):
    """Each day, with every period decided from the errors up to it alone."""

    name: str | None = None
    stop_reason: StopReason = "finished"
    days: list[DispatchedDay]
    schedule_faults: list[str] = []
    """The limits that the schedule breaks in the forecast case, before any error."""
    warnings: list[str] = []
