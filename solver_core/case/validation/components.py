"""Rules for the network's components, other than thermal units."""

from collections.abc import Callable
from typing import Any

from ..network import HvdcLink, Interface, Line, Load, Renewable, Reserve, Storage
from .context import NOISE, Context, Findings, excess
from .partial import UnreadableError
from .paths import quote

Rule = Callable[[Context, Any], Findings]

SMALLEST_REACTANCE_PU = 1e-9
_LISTS_NOT_BY_PERIOD = {"buses", "cost_curve", "startup_cost", "units"}


def profile_lengths(context: Context, component: object) -> Findings:
    for name, value in vars(component).items():
        by_period = isinstance(value, list) and name not in _LISTS_NOT_BY_PERIOD
        if by_period and (cause := context.wrong_length(value)):
            yield (name,), cause


def known_buses(context: Context, component: object) -> Findings:
    fields = vars(component)
    for name in ("bus", "from_bus", "to_bus"):
        if name in fields and (cause := context.unknown(fields[name], "buses")):
            yield (name,), cause


def ordered(low: str, high: str) -> Rule:
    """The rule that one field is never above another."""

    def rule(_: Context, component: object) -> Findings:
        if cause := excess(getattr(component, low), getattr(component, high), high):
            yield (low,), cause

    return rule


def has_forecast(group: str) -> Rule:
    def rule(context: Context, component: Load | Renewable) -> Findings:
        if component.id not in getattr(context.request.forecast, group):
            yield (), f"has no series in forecast.{group}"

    return rule


def distinct_ends(_: Context, branch: Line | HvdcLink) -> Findings:
    if branch.from_bus == branch.to_bus:
        yield ("to_bus",), f"is the same bus as from_bus, {quote(branch.from_bus)}"


def reactance(_: Context, line: Line) -> Findings:
    if abs(line.reactance_pu) < SMALLEST_REACTANCE_PU:
        yield ("reactance_pu",), "must not be zero; merge the two buses or give a small value"
    elif abs(line.reactance_pu * line.tap_ratio) < SMALLEST_REACTANCE_PU:
        yield ("tap_ratio",), "is so small that the reactance becomes zero"


def interface_lines(context: Context, interface: Interface) -> Findings:
    for line in interface.line_weights:
        if cause := context.unknown(line, "lines"):
            yield ("line_weights", line), cause


def renewable_minimum(context: Context, farm: Renewable) -> Findings:
    cause = excess(farm.min_mw, farm.capacity_mw, "capacity_mw")
    forecast = None if cause else context.request.forecast.renewables.get(farm.id)
    if isinstance(forecast, list):
        cause = excess(farm.min_mw, forecast, "the forecast")
    if cause:
        yield ("min_mw",), cause


def load_shares(context: Context, load: Load) -> Findings:
    for bus in load.bus_shares:
        if cause := context.unknown(bus, "buses"):
            yield ("bus_shares", bus), cause
    shares = load.bus_shares.values()
    readable = shares and all(isinstance(share, float) for share in shares)
    if readable and abs(sum(shares)) <= 1e-9 * sum(map(abs, shares)):
        yield ("bus_shares",), "the shares sum to zero, so they cannot be divided by their sum"


def reserve_zone(context: Context, reserve: Reserve) -> Findings:
    yield from context.references(("buses",), reserve.buses or [], "buses")


def reserve_units(context: Context, reserve: Reserve) -> Findings:
    yield from context.references(("units",), reserve.units or [], "thermal_units")
    if reserve.units and reserve.buses is not None:
        zone = set(reserve.buses)
        outside = {u.id: u.bus for u in context.request.network.thermal_units if u.bus not in zone}
        for index, unit in enumerate(reserve.units):
            if unit in outside:
                yield ("units", index), f"{quote(unit)} is outside the zone that buses gives"


def storage_levels(context: Context, store: Storage) -> Findings:
    """Follow the range of levels that the store can reach, period by period."""
    state = context.request.initial_state
    carried = state.storage_levels_mwh.get(store.id) if state else None
    level = store.initial_level_mwh if carried is None else carried
    fixed_size = carried is None and not isinstance(store.max_level_mwh, list)
    if fixed_size and (cause := excess(level, store.max_level_mwh, "max_level_mwh")):
        yield ("initial_level_mwh",), cause
        return
    if not isinstance(level, float) or excess(store.min_level_mwh, store.max_level_mwh, ""):
        raise UnreadableError
    profiles = (
        *(store.min_level_mwh, store.max_level_mwh, store.max_charge_mw, store.max_discharge_mw),
        *(store.charge_efficiency, store.discharge_efficiency, store.retention_per_h),
    )
    low, high, hours = level, level, context.hours
    origin = f"cannot be met from an initial level of {level:.10g} MWh"
    for period, row in enumerate(zip(*map(context.each_period, profiles), strict=True)):
        floor, ceiling, charge, discharge, into, out_of, retention = row
        low = max(low * retention**hours - hours * discharge / out_of, floor)
        high = min(high * retention**hours + hours * charge * into, ceiling)
        if high < floor - NOISE:
            yield ("min_level_mwh",), f"{origin}: at most {high:g} is reached in period {period}"
            return
        if low > ceiling + NOISE:
            yield ("max_level_mwh",), f"{origin}: at least {low:g} is left in period {period}"
            return
    if excess(store.final_min_level_mwh, high, ""):
        yield ("final_min_level_mwh",), f"{origin}: at most {high:g} is reached"
    if excess(low, store.final_max_level_mwh, ""):
        yield ("final_max_level_mwh",), f"{origin}: at least {low:g} is left"
