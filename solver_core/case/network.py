"""The schema of the grid and of everything connected to it."""

from typing import Annotated, Any, Literal

from pydantic import Field

from .fields import (
    Efficiency,
    Flag,
    Id,
    Input,
    NonNegative,
    NonNegativeProfile,
    Number,
    Positive,
    Profile,
)


def _label() -> Any:
    """A field that changes no answer. Null is never written, as it would alter a fingerprint."""
    return Field(default=None, exclude_if=lambda value: value is None)


class Bus(Input):
    """A node of the grid. Buses that no path of lines joins are in separate islands."""

    id: Id
    latitude_deg: Annotated[float, Field(strict=True, ge=-90, le=90)] | None = _label()
    """Where it is on the Earth, with `longitude_deg`. Only the grid's picture uses it."""
    longitude_deg: Annotated[float, Field(strict=True, ge=-180, le=180)] | None = _label()
    x: Number | None = _label()
    """Where it is in a drawing, to the right, with `y`. Only the grid's picture uses it."""
    y: Number | None = _label()
    """Upwards, in the unit of `x`."""


class Line(Input):
    """An AC line or transformer. Flow is positive from `from_bus` to `to_bus`."""

    id: Id
    from_bus: Id
    to_bus: Id
    reactance_pu: Number
    """Not zero. Negative for a series capacitor."""
    limit_mw: NonNegativeProfile | None = None
    """In either direction. Null: no limit."""
    emergency_limit_mw: NonNegativeProfile | None = None
    """Applies after an outage. Default: `limit_mw`."""
    tap_ratio: Positive = 1.0
    """Multiplies the reactance."""
    phase_shift_deg: Annotated[float, Field(strict=True, ge=-360, le=360)] = 0.0
    """Flow is base_mva · (from angle − to angle − shift) / (reactance · tap)."""
    overload_penalty_per_mwh: Positive | None = None
    """Default: `penalties.overload_per_mwh`."""


class HvdcLink(Input):
    """A controllable link. Flow is measured at `from_bus`, and is positive towards `to_bus`."""

    id: Id
    from_bus: Id
    to_bus: Id
    min_mw: Profile
    """Negative if the link can reverse."""
    max_mw: Profile
    corrective_mw: NonNegative = 0.0
    """How far a redispatch may move the flow from its schedule, either way."""
    efficiency: Efficiency = 1.0
    """The share of a positive flow that reaches `to_bus`."""
    reverse_efficiency: Positive | None = None
    """The share of what `to_bus` sends that reaches `from_bus`. Default: `efficiency`."""
    fixed_loss_mw: NonNegativeProfile = 0.0
    """Drawn at `to_bus`, whatever the flow."""
    cost_per_mwh: Profile = 0.0
    """Times the flow, so that a negative flow earns it."""


class Interface(Input):
    """A limit on a weighted sum of line flows, with every line in service."""

    id: Id
    line_weights: Annotated[dict[Id, Number], Field(min_length=1)]
    min_mw: Profile | None = None
    max_mw: Profile | None = None
    overload_penalty_per_mwh: Positive | None = None
    """Default: `penalties.overload_per_mwh`."""


class CostPoint(Input):
    """A corner of a piecewise linear cost curve."""

    mw: NonNegativeProfile
    cost_per_h: Profile


class StartupTier(Input):
    """The cost of a start after at least `offline_h` hours off."""

    offline_h: NonNegative
    cost: NonNegative


class ReserveOffer(Input):
    """A holder's terms for one product. A limit also covers the products nested in it."""

    max_mw: NonNegativeProfile | None = None
    """Null: whatever it can deliver in time. For a unit, this is while it runs."""
    idle_mw: NonNegativeProfile | None = None
    """For a unit that is off. Default: the start-up limit if `quick_start`, or else 0."""
    price_per_mwh: NonNegativeProfile = 0.0
    """For each MW held for an hour."""


class ThermalUnit(Input):
    """A generator that is committed on or off in each period."""

    id: Id
    bus: Id
    min_mw: NonNegativeProfile
    max_mw: NonNegativeProfile
    """In a list, a 0 below `min_mw` is an outage: the unit is off, whatever `min_up_h` says."""
    cost_curve: Annotated[list[CostPoint], Field(min_length=1)]
    """Convex, from `min_mw` to `max_mw`. Where those vary, it covers each period's range."""
    initial_status_h: Number
    """Hours on (> 0) or off (< 0) before the first period."""
    initial_mw: NonNegative | None = 0.0
    """Output in the period before the first. Needed when on. Null: unknown, so no ramp binds."""
    startup_cost: NonNegative | Annotated[list[StartupTier], Field(min_length=1)] = 0.0
    """One cost, or tiers that rise with time off. The first tier also prices shorter stops."""
    shutdown_cost: NonNegative = 0.0
    min_up_h: NonNegative = 0.0
    """Rounded up to whole periods."""
    min_down_h: NonNegative = 0.0
    """Rounded up to whole periods."""
    ramp_up_mw_per_h: NonNegative | None = None
    """Null: no limit."""
    ramp_down_mw_per_h: NonNegative | None = None
    """Null: no limit."""
    startup_limit_mw: NonNegativeProfile | None = None
    """Most output in the first period on. Default: `max_mw`."""
    shutdown_limit_mw: NonNegativeProfile | None = None
    """Most output in the last period on. Default: `max_mw`."""
    corrective_up_mw: NonNegative | None = None
    """Reach above the base dispatch in a scenario. Default: ten minutes of ramp."""
    corrective_down_mw: NonNegative | None = None
    """Reach below the base dispatch in a scenario. Default: ten minutes of ramp."""
    reserve_limit_mw: NonNegative | None = None
    """Most spinning reserve that the unit may hold. Null: whatever it can ramp to."""
    reserve_in_ramp_down: Flag = False
    """Whether the ramp down counts from output plus reserve, as in UnitCommitment.jl."""
    must_run: Flag = False
    """On in every period, except in an outage or while its minimum down time still runs."""
    fixed_commitment: list[Literal[0, 1] | None] | None = None
    """For each period: 1 on, 0 off, null free. A 0 also keeps a redispatch from starting it."""
    quick_start: Flag = False
    """Whether a redispatch may start it while it is off and past its minimum down time."""
    reserve_offers: dict[Id, ReserveOffer] = {}
    """By product. With no offer it holds what it can, for nothing."""
    regulation_min_mw: NonNegativeProfile | None = None
    """While it holds a `regulating` product, this replaces `min_mw`, if it is higher."""
    regulation_max_mw: NonNegativeProfile | None = None
    """The same for `max_mw`, if it is lower."""
    regulation_cost_per_h: NonNegativeProfile = 0.0
    """Paid while it holds any `regulating` product."""
    technology: Id | None = _label()
    """Any words, such as `coal` or `gas turbine`. Charts group by them."""


class Renewable(Input):
    """A farm whose available output is forecast."""

    id: Id
    bus: Id
    capacity_mw: NonNegative
    min_mw: NonNegativeProfile = 0.0
    """Output that must be taken. In a scenario it keeps its share of the available output."""
    curtailable: Flag = True
    """False: all that is available must be taken, even where the forecast is zero."""
    cost_per_mwh: Profile = 0.0
    reserve_offers: dict[Id, ReserveOffer] = {}
    """By product. With no offer it holds what it can, for nothing."""
    technology: Id | None = _label()
    """Any words, such as `wind` or `solar`. Charts group by them."""


class Load(Input):
    """A demand that is forecast as a whole and spread over buses."""

    id: Id
    bus_shares: Annotated[dict[Id, Number], Field(min_length=1)]
    """Divided by their sum."""


class ResponsiveLoad(Input):
    """A demand served only where it is worth its price."""

    id: Id
    bus: Id
    max_mw: NonNegativeProfile
    value_per_mwh: Profile
    corrective_mw: NonNegative = 0.0
    """How far a redispatch may move it from its schedule, either way."""


class Storage(Input):
    """A store of energy. Power is measured at the bus."""

    id: Id
    bus: Id
    max_level_mwh: NonNegativeProfile
    max_charge_mw: NonNegativeProfile
    max_discharge_mw: NonNegativeProfile
    min_level_mwh: NonNegativeProfile = 0.0
    min_charge_mw: NonNegativeProfile = 0.0
    """Applies while charging."""
    min_discharge_mw: NonNegativeProfile = 0.0
    """Applies while discharging."""
    initial_level_mwh: NonNegative = 0.0
    final_min_level_mwh: NonNegative | None = None
    final_max_level_mwh: NonNegative | None = None
    charge_efficiency: Efficiency | list[Efficiency] = 1.0
    discharge_efficiency: Efficiency | list[Efficiency] = 1.0
    retention_per_h: Efficiency | list[Efficiency] = 1.0
    """The share of the level that is left after an idle hour."""
    charge_cost_per_mwh: Profile = 0.0
    discharge_cost_per_mwh: Profile = 0.0
    simultaneous: Flag = False
    """Whether it may charge and discharge in the same period."""
    corrective_mw: NonNegative = 0.0
    """How far a redispatch may move its power, either way. The final levels do not bind that."""
    inflow_mw: NonNegativeProfile = 0.0
    """What nature adds to the level, such as a river or the sun. Any of it may be spilled."""
    spill_cost_per_mwh: NonNegativeProfile = 0.0
    cyclic: Flag = False
    """Whether it ends at the level that it starts from. Only `initial_state` fixes that level."""
    reserve_offers: dict[Id, ReserveOffer] = {}
    """By product. With no offer it holds what it can, for nothing."""


class ReserveProduct(Input):
    """A kind of reserve. A MW of a holder's room serves one product."""

    id: Id
    direction: Literal["up", "down"] = "up"
    response_minutes: Positive = 10.0
    """A running unit holds at most what it can ramp in this time."""
    held_by: Annotated[
        list[Literal["running_units", "idle_units", "storage", "renewables"]], Field(min_length=1)
    ] = ["running_units"]
    sustained_minutes: NonNegative = 60.0
    """A store needs the energy, or the room, to deliver it for this long."""
    regulating: Flag = False
    """Whether a unit that holds it keeps to its regulation range."""
    ramp_sharing: Literal["none", "period", "mean"] = "none"
    """Whether it uses up the ramp into a period: by that period's MW, or by the mean of the two."""
    held_in_min_down: Flag = False
    """Whether a unit counts as idle during its minimum down time too, as in Egret."""


class Reserve(Input):
    """A requirement. What is held of a product counts towards each requirement that it is in."""

    id: Id
    requirement_mw: NonNegativeProfile
    buses: list[Id] | None = None
    """The zone. Null: the whole system."""
    units: list[Id] | None = None
    """The eligible units. Null: every unit in the zone."""
    shortfall_penalty_per_mwh: Positive | None = None
    """Default: `penalties.reserve_shortfall_per_mwh`."""
    product: Id | None = None
    """Null: spinning reserve, within each running unit's ramp from the period before."""
    storage: list[Id] | None = None
    """The eligible stores. Null: every one in the zone, if storage holds the product."""
    renewables: list[Id] | None = None
    """The eligible farms. Null: every one in the zone, if renewables hold the product."""
    counts_towards: Id | None = None
    """A requirement for a slower product, which what is held beyond this one helps to meet."""


class Network(Input):
    """The grid, with everything connected to it. Ids are unique within each list."""

    base_mva: Positive = 100.0
    """The base of `reactance_pu`. It matters only with phase shifts."""
    buses: Annotated[list[Bus], Field(min_length=1)]
    lines: list[Line] = []
    thermal_units: list[ThermalUnit]
    renewables: list[Renewable] = []
    loads: list[Load]
    responsive_loads: list[ResponsiveLoad] = []
    storage: list[Storage] = []
    hvdc_links: list[HvdcLink] = []
    interfaces: list[Interface] = []
    reserves: list[Reserve] = []
    reserve_products: list[ReserveProduct] = []
