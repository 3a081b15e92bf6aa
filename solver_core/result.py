"""The schema of a result. Periods count from 0, and tables map an id to one value a period."""

from datetime import datetime
from typing import Literal, TypeAlias

from .case.fields import Output
from .case.fields import Table as Table
from .case.multipliers import NamedMultipliers
from .case.request import ObjectiveName, State
from .case.uncertainty import Scenario as Scenario

Verdict: TypeAlias = Literal["certified", "unproven", "violated", "not_checked"]
Outcome: TypeAlias = Literal["optimal", "feasible", "infeasible", "no_schedule"]
StopReason: TypeAlias = Literal["finished", "time_limit", "cancelled"]
Guarantee: TypeAlias = Literal["bands", "whole_day"]
ProofMethod: TypeAlias = Literal["vertices", "affine", "kkt"]


class Cost(Output):
    """The cost of the forecast case, by kind."""

    total: float
    energy: float = 0.0
    startup: float = 0.0
    shutdown: float = 0.0
    renewables: float = 0.0
    storage: float = 0.0
    responsive_load: float = 0.0
    """Minus the value of the load served."""
    penalties: float = 0.0
    commitment_changes: float = 0.0
    """At the request's `previous.change_cost`."""
    reserves: float = 0.0
    """At the prices offered."""
    hvdc_links: float = 0.0


class Band(Output):
    """The range that a redispatch keeps to."""

    low: list[float]
    high: list[float]


class UnitSummary(Output):
    """What it takes to read a unit's schedule without the request."""

    technology: str | None = None
    min_mw: list[float]
    max_mw: list[float]
    initial_on: bool
    initial_mw: float | None = None
    """Output in the period before the first. Null: unknown."""


class StorageSchedule(Output):
    """One store's schedule."""

    charge_mw: list[float]
    discharge_mw: list[float]
    level_mwh: list[float]
    """At the end of each period."""
    band_mw: Band | None = None
    """For a store that reacts: the range of its discharge minus its charge."""
    spill_mw: list[float] | None = None
    """For a store with inflow."""


class ReserveHolders(Output):
    """Who holds one product. Those that hold none of it are left out."""

    units: Table = {}
    storage: Table = {}
    renewables: Table = {}


class CommitmentChange(Output):
    """A run of periods in which a unit is committed otherwise than in the previous schedule."""

    unit: str
    first_period: int
    last_period: int
    on: bool
    """What it is now."""


class Violation(Output):
    """A limit that is broken, and by how much."""

    kind: Literal["unserved_load", "surplus", "overload", "interface_overload", "reserve_shortfall"]
    id: str
    """The bus, line, interface or reserve. An island's imbalance names its first bus."""
    period: int
    mw: float
    outage: str | None = None
    """The line or unit whose loss causes it."""


class ScenarioCheck(Output):
    """How a schedule fares in one scenario, with the best redispatch."""

    name: str
    scenario: Scenario
    in_set: bool | None = None
    passed: bool
    violation_mwh: float
    violations: list[Violation] = []


class PeriodCheck(Output):
    """The proof for one period."""

    period: int
    verdict: Verdict
    method: ProofMethod | None = None
    violation_bound_mwh: float | None = None
    """No error in the set causes more than this."""
    checks: int = 0
    """Vertices tested, or rows of the affine rule."""


class Shortfall(Output):
    """A period in which the whole set is not secured."""

    period: int
    short_mw: float
    """What the best redispatch leaves broken, at the worst error found. A line counts once."""
    violations: list[Violation] = []
    binds: list[str] = []
    """The limits that keep the redispatch from doing better, in words."""


class Security(Output):
    """Whether the schedule survives the set, and how that is known."""

    verdict: Verdict
    guarantee: Guarantee | None = None
    """`bands`: each period redispatches within `band_mw`, with no knowledge of later periods.
    `whole_day`: a redispatch exists for each day of errors, known in advance."""
    proof: str | None = None
    """How the verdict was reached, in words."""
    periods: list[PeriodCheck] = []
    secured_share: list[float] = []
    """By period: the schedule is proved for the set scaled by this about the forecast."""
    shortfalls: list[Shortfall] = []
    """The periods whose share is below 1."""
    worst_scenario: ScenarioCheck | None = None
    """The hardest scenario found in the set."""
    extreme_scenarios: list[ScenarioCheck] = []
    uncovered_outages: list[str] = []
    """Lines whose loss would split the grid."""
    line_outages: int | None = None
    """How many lines' losses were checked, and likewise units' in the next."""
    unit_outages: int | None = None
    certain_renewables: list[str] = []
    """With a set: the farms whose forecast it takes as exact, as they have no past errors."""
    certain_loads: list[str] = []


class SetSummary(Output):
    """The fitted set, in brief."""

    kind: str
    confidence: float
    history_days: int
    share_of_history_inside: float
    guarantee: str | None = None
    """What the confidence promises, and what that assumes."""
    warnings: list[str] = []


class Margins(Output):
    """System totals by period. Net load is load minus available renewable output."""

    load_mw: list[float]
    net_load_mw: list[float]
    net_load_low_mw: list[float]
    net_load_high_mw: list[float]
    up_need_mw: list[float]
    """The least rise of the units that covers the set, once curtailed output is released."""
    up_room_mw: list[float]
    down_need_mw: list[float]
    """The least fall of the units that covers the set, once renewables are curtailed."""
    down_room_mw: list[float]


class PriceComponents(Output):
    """Tables by bus that add up to `prices_per_mwh`."""

    energy: Table
    """The island's load-weighted mean, so it depends on no reference bus."""
    congestion: Table
    security: Table


class Explanation(Output):
    """Why no schedule exists."""

    summary: str
    conflicts: list[Violation] = []
    """Limits which, if eased by these amounts, would admit a schedule."""
    units: list[str] = []
    """Units whose own limits take part."""
    scenario: Scenario | None = None
    highest_confidence: float | None = None
    """Where the set is the cause: the highest confidence for which a schedule was proved."""


class Iteration(Output):
    """One solve of the master."""

    number: int
    phase: str
    elapsed_s: float
    objective: float | None = None
    rows_added: int = 0
    best_cost: float | None = None
    lower_bound: float | None = None


class Result(Output):
    """The answer to a request. With no schedule, `cost` is null and the tables are empty."""

    name: str | None = None
    outcome: Outcome
    stop_reason: StopReason = "finished"
    objective: ObjectiveName = "forecast_cost"
    cost: Cost | None = None
    lower_bound: float | None = None
    """Proved: no schedule that meets the request has a lower objective."""
    upper_bound: float | None = None
    """This schedule's objective: `cost.total`, its expected cost, or a bound on its worst."""
    gap: float | None = None
    deterministic_bound: float | None = None
    """A lower bound on the cost without uncertainty. It caps the price of robustness."""
    deterministic_cost: float | None = None
    """With `options.compare_deterministic`."""
    start: datetime | None = None
    timezone: str | None = None
    period_minutes: float = 60.0
    look_ahead_periods: int = 0
    units: dict[str, UnitSummary] = {}
    renewable_technologies: dict[str, str] = {}
    """For the farms that state one."""
    commitment: dict[str, list[int]] = {}
    commitment_changes: list[CommitmentChange] = []
    """Against the request's `previous`, in order of time."""
    dispatch_mw: Table = {}
    band_mw: dict[str, Band] = {}
    standby_mw: Table = {}
    """For each quick-start unit: the most that it stands by for while it is off, or 0."""
    reserve_mw: Table = {}
    """By unit: the spinning reserve, for the requirements that name no product."""
    reserve_products_mw: dict[str, ReserveHolders] = {}
    renewable_dispatch_mw: Table = {}
    curtailment_mw: Table = {}
    responsive_load_mw: Table = {}
    storage: dict[str, StorageSchedule] = {}
    line_ends: dict[str, tuple[str, str]] = {}
    """Each line's `from_bus` and `to_bus`, with or without a schedule."""
    line_flows_mw: Table = {}
    line_loading: Table = {}
    """Flow as a share of the limit, for the twenty fullest lines."""
    hvdc_flows_mw: Table = {}
    """At `from_bus`."""
    hvdc_losses_mw: Table = {}
    """For the links that have losses."""
    hvdc_reversed: dict[str, list[bool]] = {}
    """For a lossy link that can reverse: where it is set to. A redispatch keeps that direction."""
    interface_flows_mw: Table = {}
    slack: list[Violation] = []
    """Limits broken at a penalty, at their largest over the forecast case and the scenarios."""
    unserved_load_mw: Table = {}
    """By bus, in the forecast case. Only buses that have any."""
    surplus_mw: Table = {}
    """By bus, in the forecast case. Only buses that have any."""
    security: Security
    uncertainty: SetSummary | None = None
    margins: Margins | None = None
    prices_per_mwh: Table = {}
    price_components: PriceComponents | None = None
    reserve_prices_per_mwh: Table = {}
    """By requirement: what one more MW of it would cost for an hour."""
    explanation: Explanation | None = None
    end_state: State | None = None
    """Before the look-ahead."""
    end_state_at: datetime | None = None
    multipliers: NamedMultipliers | None = None
    """The flow limits and cuts that bound, for a later request's `warm_multipliers`."""
    iterations: list[Iteration] = []
    timings_s: dict[str, float] = {}
    versions: dict[str, str] = {}
    """Of all that made it. A replay is the same only where these are."""
    warnings: list[str] = []
