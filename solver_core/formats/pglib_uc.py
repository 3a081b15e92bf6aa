"""pglib-uc, as its MODEL.tex and reference model state the problem: one bus, hourly periods."""

from .draft import Draft
from .record import Record
from .units import clip_curve, is_ordered, startup_cost

BUS = "system"
# A status of 0 h has no sign, so a unit that has only just switched gets this.
JUST_NOW_H = 1e-6
NAMES = {
    "min_mw": "power_output_minimum",
    **dict.fromkeys(["max_mw", "capacity_mw", "forecast"], "power_output_maximum"),
    "cost_curve": "piecewise_production",
    "initial_status_h": "time_up_t0",
    "initial_mw": "power_output_t0",
    "startup_cost": "startup",
    "min_up_h": "time_up_minimum",
    "min_down_h": "time_down_minimum",
    "ramp_up_mw_per_h": "ramp_up_limit",
    "ramp_down_mw_per_h": "ramp_down_limit",
    "startup_limit_mw": "ramp_startup_limit",
    "shutdown_limit_mw": "ramp_shutdown_limit",
    "must_run": "must_run",
    "network.reserves": "reserves",
}


def read(draft: Draft, data: object) -> None:
    case = Record(draft, data)
    draft.periods = case.as_period_count("time_periods", case.number("time_periods"))
    draft.add("buses", BUS)
    draft.add_load("demand", {BUS: 1.0}, case.profile("demand"))
    if (reserve := case.profile("reserves", 0.0)).any():
        draft.add("reserves", "spinning", requirement_mw=reserve)
    case.require("thermal_generators")
    for unit in case.components("thermal_generators"):
        _read_unit(unit)
        _finish(unit)
    for farm in case.components("renewable_generators"):
        low, high = farm.profile("power_output_minimum"), farm.profile("power_output_maximum")
        draft.add_source(farm, BUS, low, high, draft.profile(0.0))
        _finish(farm)
    case.rest_is_unsupported()


def _finish(generator: Record) -> None:
    if generator.get("name") not in (None, generator.id):
        generator.no_effect("name", "the generator's key is its id")
    generator.rest_is_unsupported()


def _read_unit(unit: Record) -> None:
    low, high = unit.number("power_output_minimum"), unit.number("power_output_maximum")
    up, down = unit.number("ramp_up_limit"), unit.number("ramp_down_limit")
    on = unit.number("unit_on_t0") != 0
    hours_on, hours_off = unit.number("time_up_t0"), unit.number("time_down_t0")
    output = unit.number("power_output_t0")
    points = _pairs(unit, "piecewise_production", "mw", "cost")
    if not is_ordered(points):
        raise unit.fault("piecewise_production", "must have points in order of rising mw")
    unit.add(
        "thermal_units",
        bus=BUS,
        min_mw=low,
        max_mw=high,
        cost_curve=[{"mw": mw, "cost_per_h": cost} for mw, cost in clip_curve(points, low, high)],
        initial_status_h=max(hours_on, JUST_NOW_H) if on else -max(hours_off, JUST_NOW_H),
        initial_mw=output if on else 0.0,
        startup_cost=startup_cost(_pairs(unit, "startup", "lag", "cost")),
        min_up_h=unit.number("time_up_minimum"),
        min_down_h=unit.number("time_down_minimum"),
        ramp_up_mw_per_h=up,
        ramp_down_mw_per_h=down,
        # The ramps act on output above the minimum, even in a start or a stop.
        startup_limit_mw=min(unit.number("ramp_startup_limit"), low + up),
        shutdown_limit_mw=min(unit.number("ramp_shutdown_limit"), low + down),
        must_run=bool(unit.number("must_run", 0)) or None,
    )


def _pairs(unit: Record, key: str, first: str, second: str) -> list[tuple[float, float]]:
    pairs = []
    for item in unit.items(key):
        entry = unit.part(key, item)
        pairs.append((entry.number(first), entry.number(second)))
        entry.rest_is_unsupported()
    return pairs
