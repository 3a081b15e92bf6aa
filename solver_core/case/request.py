"""The schema of a request."""

from typing import Annotated, Literal, TypeAlias

from pydantic import AwareDatetime, Field

from .changes import Change
from .fields import Flag, Id, Input, NonNegative, Number, Positive
from .forecast import Forecast as Forecast
from .multipliers import NamedMultipliers
from .network import Network
from .uncertainty import Scenarios, Uncertainty

ObjectiveName: TypeAlias = Literal["forecast_cost", "worst_case_cost", "expected_cost"]

USUAL_LOST_LOAD_PER_MWH = 5000.0


class Contingencies(Input):
    """Single outages to withstand, in the forecast case and in every scenario."""

    lines: Literal["all"] | list[Id] = []
    """Flows stay within the emergency limits, with no further redispatch."""
    units: Literal["all"] | list[Id] = []
    """The others make up the loss within their corrective reach and the emergency limits."""


class Penalties(Input):
    """Prices at which limits may be broken. Null: the limit is hard."""

    unserved_load_per_mwh: Positive | None = None
    surplus_per_mwh: Positive | None = None
    """For generation that nothing can absorb."""
    overload_per_mwh: Positive | None = None
    """Paid on each line's or interface's largest overload in a period, outages included."""
    outage_overload_per_mwh: Positive | None = None
    """If set, overloads after a line outage are paid at this price, for each outage apart."""
    reserve_shortfall_per_mwh: Positive | None = None


class UnitState(Input):
    """Where a unit stands between two days."""

    status_h: Number
    """Hours on (> 0) or off (< 0)."""
    mw: NonNegative = 0.0


class State(Input):
    """What one day hands to the next."""

    thermal_units: dict[Id, UnitState] = {}
    storage_levels_mwh: dict[Id, NonNegative] = {}


class PreviousSchedule(Input):
    """The commitment that a new one replaces."""

    commitment: dict[Id, list[Literal[0, 1] | None]]
    """Null, or a unit left out, is free to be anything."""
    change_cost: NonNegative = 0.0
    """Paid for each unit and period in which the new commitment differs."""


class Options(Input):
    """How to solve."""

    relative_gap: Annotated[float, Field(strict=True, ge=0, le=1)] = 0.001
    """Stop when (upper bound − lower bound) / |upper bound| is at most this."""
    time_limit_s: Positive = 600.0
    objective: ObjectiveName = "forecast_cost"
    """`expected_cost` is the mean cost of the redispatched day. It implies `bands`."""
    lost_load_per_mwh: Positive | None = None
    """What `expected_cost` and a backtest pay for a violation. Default: the penalty for unserved
    load, or 5,000."""
    fallback: Literal["none", "safest"] = "none"
    """`safest`: where the set cannot be secured, return the schedule that secures most of it."""
    redispatch: Literal["whole_day", "bands"] = "whole_day"
    """`bands` accepts only schedules whose redispatch needs no knowledge of later periods."""
    whole_day_method: Literal["cuts", "copies"] | None = None
    """How whole-day scenarios enter the master. Null: the one that measures faster."""
    search: Literal["fast", "kkt"] = "fast"
    """`kkt` is the big-M search of Zhang et al. (2019), a reference for small cases."""
    compare_deterministic: Flag = False
    """Also solve without uncertainty, to report the price of robustness."""
    reproducible: Flag = True
    """The same request gives the same result, timings aside, unless the time limit stops it."""


class Request(Input):
    """One day to commit."""

    name: Annotated[str, Field(strict=True, max_length=200, pattern=r"^[^\x00]*$")] | None = None
    network: Network
    changes: list[Change] = []
    """The day's outages, derates, fixed commitments and ratings, applied to `network` in order."""
    forecast: Forecast
    uncertainty: Uncertainty | None = None
    """Null: a deterministic run."""
    scenarios: Scenarios | None = None
    """The distribution for `expected_cost`. Default: the history, conditioned on the forecast."""
    contingencies: Contingencies = Field(default_factory=Contingencies)
    penalties: Penalties = Field(default_factory=Penalties)
    initial_state: State | None = None
    """Replaces the initial values in `network`. It takes a result's `end_state`."""
    initial_state_at: AwareDatetime | None = None
    """When that state holds: a result's `end_state_at`. Any time but the start gets a warning."""
    previous: PreviousSchedule | None = None
    """The result then lists what changed."""
    warm_start: dict[Id, list[Literal[0, 1]]] | None = None
    """A commitment to try first. It takes a result's `commitment`."""
    warm_multipliers: NamedMultipliers | None = None
    """Limits and cuts to start from. It takes a result's `multipliers`, of any day."""
    options: Options = Field(default_factory=Options)

    @property
    def lost_load_per_mwh(self) -> float:
        given = self.options.lost_load_per_mwh or self.penalties.unserved_load_per_mwh
        return given or USUAL_LOST_LOAD_PER_MWH
