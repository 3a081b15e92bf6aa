"""Rules for the network's components, other than thermal units."""

from collections.abc import Callable
from math import inf
from typing import Any

from ..network import Bus, HvdcLink, Interface, Line, Load, Renewable, Storage
from .context import NOISE, Context, Findings, excess
from .partial import UnreadableError
from .paths import quote

Rule = Callable[[Context, Any], Findings]

SMALLEST_REACTANCE_PU = 1e-9
_LISTS_NOT_BY_PERIOD = {"buses", "cost_curve", "renewables", "startup_cost", "storage", "units"}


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


def whole_coordinates(_: Context, bus: Bus) -> Findings:
    for pair in (("latitude_deg", "longitude_deg"), ("x", "y")):
        for given, other in (pair, pair[::-1]):
            if getattr(bus, given) is not None and getattr(bus, other) is None:
                yield (other,), f"is required, since {given} is given"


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


def link_efficiencies(_: Context, link: HvdcLink) -> Findings:
    if link.efficiency * (link.reverse_efficiency or 1) > 1 + 1e-9:
        yield ("reverse_efficiency",), "is above 1 / efficiency, so a round trip would make energy"


def storage_levels(context: Context, store: Storage) -> Findings:
    """Follow the range of levels that the store can reach, period by period."""
    state = context.request.initial_state
    carried = state.storage_levels_mwh.get(store.id) if state else None
    level = store.initial_level_mwh if carried is None else carried
    if store.cyclic and store.initial_level_mwh:
        yield ("initial_level_mwh",), "is free in a cyclic store: use final levels to fix both ends"
        return
    fixed_size = carried is None and not isinstance(store.max_level_mwh, list)
    if fixed_size and (cause := excess(level, store.max_level_mwh, "max_level_mwh")):
        yield ("initial_level_mwh",), cause
        return
    if not isinstance(level, float) or excess(store.min_level_mwh, store.max_level_mwh, ""):
        raise UnreadableError
    profiles = (
        *(store.min_level_mwh, store.max_level_mwh, store.max_charge_mw, store.max_discharge_mw),
        *(store.charge_efficiency, store.discharge_efficiency, store.retention_per_h),
        store.inflow_mw,
    )
    low, high, hours = level, level, context.hours
    origin = f"cannot be met from an initial level of {level:.10g} MWh"
    if store.cyclic and carried is None:
        low, high = (context.each_period(limit)[-1] for limit in profiles[:2])
        origin = "cannot be met from any level"
    for period, row in enumerate(zip(*map(context.each_period, profiles), strict=True)):
        floor, ceiling, charge, discharge, into, out_of, retention, inflow = row
        low = max(low * retention**hours - hours * discharge / out_of, floor)
        high = min(high * retention**hours + hours * (charge * into + inflow), ceiling)
        if high < floor - NOISE:
            yield ("min_level_mwh",), f"{origin}: at most {high:g} is reached in period {period}"
            return
        if low > ceiling + NOISE:
            yield ("max_level_mwh",), f"{origin}: at least {low:g} is left in period {period}"
            return
    yield from _final_levels(store, low, high, origin, carried if store.cyclic else None)


def _final_levels(
    store: Storage, low: float, high: float, origin: str, returns_to: float | None
) -> Findings:
    if excess(store.final_min_level_mwh, high, ""):
        yield ("final_min_level_mwh",), f"{origin}: at most {high:g} is reached"
    if excess(low, store.final_max_level_mwh, ""):
        yield ("final_max_level_mwh",), f"{origin}: at least {low:g} is left"
    if returns_to is not None:
        low = max(low, store.final_min_level_mwh or 0)
        high = min(high, inf if store.final_max_level_mwh is None else store.final_max_level_mwh)
        if not low - NOISE <= returns_to <= high + NOISE:
            yield ("cyclic",), f"{origin}: it can end only at {low:g} to {high:g}"
