"""Explanations in a dispatcher's words."""

from collections import defaultdict
from datetime import timedelta

import numpy as np

from ..attempt import Attempt
from ..case.units import before
from ..result import Violation

MOST_NAMED = 5


def in_forecast_case(attempt: Attempt, conflicts: list[Violation], units: dict[str, str]) -> str:
    if not conflicts:
        return f"{_verdict(attempt)} No single limit could be named as the cause."
    return f"{_verdict(attempt)} In the forecast case, {_listed(attempt, conflicts, units)}"


def in_scenarios(
    attempt: Attempt,
    conflicts: list[Violation],
    units: dict[str, str],
    confidence: float | None,
    *,
    is_settled: bool,
) -> str:
    parts = [_verdict(attempt), "The forecast case can be served, so the set is the cause."]
    if conflicts:
        parts.append(f"In its worst scenarios, {_listed(attempt, conflicts, units)}")
    wanted = attempt.request.uncertainty
    if confidence:
        parts.append(f"The highest confidence at which a schedule was proved is {confidence:g}.")
        parts += ["The search for a higher one was cut short."] * (not is_settled)
    elif wanted and wanted.radius:
        parts.append("The set's size is fixed by `radius`: try a smaller one.")
    elif is_settled:
        parts.append("No lower confidence gave a schedule either.")
    else:
        parts.append("The search for a lower confidence with a schedule was cut short.")
    if attempt.request.options.fallback == "none":
        parts.append('To secure most of the set, set `options.fallback` to "safest".')
    return " ".join(parts)


def in_own_limits(attempt: Attempt, culprits: list[tuple[str, str]]) -> str:
    causes = {
        "unit": "its initial state, ramps, limits, minimum times and fixed commitment",
        "storage": "its initial level, power limits and level limits",
    }
    named = [
        (kind == "unit" and _out_of_reach(attempt, name))
        or f"For {kind} {name}, {causes[kind]} cannot all hold."
        for kind, name in culprits
    ]
    fallback = "Storage or HVDC minimums need more power than exists, even with all load shed."
    return " ".join([_verdict(attempt), *(named[:MOST_NAMED] or [fallback])])


def _out_of_reach(attempt: Attempt, name: str) -> str | None:
    """Follow the range of outputs that a unit can reach, up to the first period that it misses."""
    units = attempt.instance.case.units
    unit = units.ids.index(name)
    could_be_off = not units.initial_on[unit]
    low, high = (np.inf, -np.inf) if could_be_off else (units.initial_mw[unit],) * 2
    last = np.append(units.initial_mw[unit], units.shutdown_limit[unit])
    for period, (least, most) in enumerate(
        zip(units.min_mw[unit], units.max_mw[unit], strict=True)
    ):
        lowest, highest = low - units.ramp_down[unit], high + units.rise_limit[unit, period]
        stops = (could_be_off or low <= last[period] + 1e-6) and not units.must_be_on[unit, period]
        if not units.may_be_on[unit, period]:
            reach, why = (
                (np.inf, -np.inf),
                (
                    f"it must be off, but ramp_down_mw_per_h leaves it at {low:g} MW or more "
                    f"the period before, above its shutdown_limit_mw"
                ),
            )
        elif lowest > most + 1e-6:
            reach, why = (
                (np.inf, -np.inf),
                (
                    f"max_mw is {most:g} MW, but ramp_down_mw_per_h leaves it "
                    f"at {lowest:g} MW or more"
                ),
            )
        elif highest < least - 1e-6:
            reach, why = (
                (np.inf, -np.inf),
                (
                    f"min_mw is {least:g} MW, but ramp_up_mw_per_h leaves it "
                    f"at {highest:g} MW or less"
                ),
            )
        else:
            reach, why = (max(lowest, least), min(highest, most)), ""
        if could_be_off and units.may_be_on[unit, period]:
            reach = least, max(reach[1], units.startup_limit[unit, period])
        (low, high), could_be_off = reach, stops
        if low > high + 1e-6 and not stops:
            return f"Unit {name} has no output for {_when(attempt, period)}: {why}."
    return None


def units_held_back(easier: Attempt, conflicts: list[Violation]) -> dict[str, str]:
    """The units whose own limits keep them from easing an imbalance, each with the reason."""
    if not easier.run.best:
        return {}
    units, schedule = easier.instance.system.case.units, easier.run.best.schedule
    rows, island = easier.instance.system.sources.units, easier.instance.system.grid.island_of_bus
    on, power = schedule.on > 0.5, schedule.dispatch[rows]
    low, high = schedule.low[rows], schedule.high[rows]
    rise, fall = units.ramp_room(schedule.on, schedule.start, schedule.stop)
    step = power - before(power, units.initial_mw)
    reasons = {
        "unserved_load": {
            "cannot be on": units.may_be_on == 0,
            "is at its ramp or start-up limit": on & (step >= rise - 1e-6) & (high < units.max_mw),
            "is at its corrective reach": on & (high - power >= units.reach_up[:, None] - 1e-6),
            "is at its maximum": on & (high >= units.max_mw - 1e-6),
        },
        "surplus": {
            "is at its ramp limit": on & (-step >= fall - 1e-6) & (low > units.min_mw),
            "is at its corrective reach": on & (power - low >= units.reach_down[:, None] - 1e-6),
            "must stay on at its minimum": (units.must_be_on == 1) & (low <= units.min_mw + 1e-6),
            "is at its minimum": on & (low <= units.min_mw + 1e-6),
        },
    }
    case = easier.instance.system.case
    unit_island = island[case.buses(unit.bus for unit in case.network.thermal_units)]
    held: dict[str, str] = {}
    for conflict in sorted(conflicts, key=lambda conflict: -conflict.mw):
        for reason, applies in reasons.get(conflict.kind, {}).items():
            nearby = unit_island == island[case.buses([conflict.id])]
            for unit in np.flatnonzero(applies[:, conflict.period] & nearby):
                held.setdefault(units.ids[unit], reason)
    return held


def _verdict(attempt: Attempt) -> str:
    if attempt.run.lower_bound == np.inf:
        return "No schedule exists."
    if attempt.request.options.redispatch == "bands":
        return "No schedule with ramp-safe bands was found. One may exist for `whole_day`."
    return "No schedule could be proved, though none was ruled out."


def _listed(attempt: Attempt, conflicts: list[Violation], units: dict[str, str]) -> str:
    totals: dict[tuple[int, str], float] = defaultdict(float)
    for conflict in conflicts:
        totals[conflict.period, _what(conflict)] += conflict.mw
    largest = sorted(totals.items(), key=lambda total: -total[1])[:MOST_NAMED]
    phrases = [
        f"{what} {round(mw, 3):g} MW in {_when(attempt, t)}" for (t, what), mw in sorted(largest)
    ]
    if len(totals) > MOST_NAMED:
        phrases.append(f"and {len(totals) - MOST_NAMED} smaller conflicts remain")
    reasons = [f"{unit} {reason}" for unit, reason in list(units.items())[:MOST_NAMED]]
    return "; ".join(phrases) + "." + (f" Unit {', '.join(reasons)}." if reasons else "")


def _what(conflict: Violation) -> str:
    what = {
        "unserved_load": "supply is short by",
        "surplus": "generation exceeds load by",
        "overload": f"line {conflict.id} is over its limit by",
        "interface_overload": f"interface {conflict.id} is over its limit by",
        "reserve_shortfall": f"reserve {conflict.id} is short by",
    }[conflict.kind]
    return f"after the loss of {conflict.outage}, {what}" if conflict.outage else what


def _when(attempt: Attempt, period: int) -> str:
    forecast = attempt.request.forecast
    if not forecast.start:
        return f"period {period}"
    moment = forecast.start + timedelta(minutes=period * forecast.period_minutes)
    return f"period {period} ({moment.isoformat(timespec='minutes')})"
