"""Egret's thermal and renewable generators."""

import numpy as np

from ...arrays import Floats
from ..draft import Component
from ..labels import UNIT_TYPES, technology
from ..record import Record
from ..units import (
    Points,
    chords,
    clip_curve,
    commitment_fields,
    cost_curve,
    is_ordered,
    startup_cost,
)

POLYNOMIAL_CHORDS = 2  # Egret's NumGeneratorCostCurvePieces
_UNSUPPORTED = {
    "startup_curve": "output before a start",
    "shutdown_curve": "output after a stop",
    "aux_fuel_capable": "a second fuel",
}


def read_generator(generator: Record) -> Component | None:
    """Add it. A thermal unit is also returned."""
    kind = generator.text("generator_type")
    words = technology(generator.get("fuel"), generator.get("unit_type"), UNIT_TYPES)
    if kind == "thermal":
        return _read_thermal(generator, words)
    if kind not in ("renewable", "virtual"):
        raise generator.fault("generator_type", "must be thermal, renewable or virtual")
    low, high, price = (generator.profile(key, 0) for key in ("p_min", "p_max", "p_cost"))
    generator.draft.add_source(generator, generator.text("bus"), low, high, price, technology=words)
    return None


def _read_thermal(unit: Record, technology: str | None) -> Component:
    for key, what in _UNSUPPORTED.items():
        if unit.holds(key):
            unit.unsupported(key, what)
    if unit.holds("must_run"):
        unit.no_effect("must_run", "Egret reads only `fixed_commitment`")
    hours = unit.draft.hours
    low, high = unit.profile("p_min", 0), unit.profile("p_max")
    up, down = unit.limit("ramp_up_60min"), unit.limit("ramp_down_60min")
    status, min_down_h = unit.number("initial_status"), unit.number("min_down_time", 0)
    output = unit.number("initial_p_output", None if status > 0 else 0) * (status > 0)
    start = _hourly_switching_limit(unit, "startup_capacity", low, high, up)
    stop = _hourly_switching_limit(unit, "shutdown_capacity", low, high, down)
    stop_mw = low + (stop - low) * hours
    fixed = unit.commitment("fixed_commitment")
    if status > 0 and not _may_stop_at_once(unit, output, low[0], stop[0]) and fixed[0] is None:
        fixed[0] = 1 if output <= stop_mw[0] else None
    return unit.add(
        "thermal_units",
        bus=unit.text("bus"),
        min_mw=low,
        max_mw=high,
        cost_curve=_cost_curve(unit, low, high),
        initial_status_h=status,
        initial_mw=output,
        startup_cost=startup_cost(_tiers(unit, min_down_h, status)),
        shutdown_cost=unit.number("shutdown_cost", 0),
        min_up_h=unit.number("min_up_time", 0),
        min_down_h=min_down_h,
        ramp_up_mw_per_h=up,
        ramp_down_mw_per_h=down,
        startup_limit_mw=low + (start - low) * hours,
        shutdown_limit_mw=stop_mw,
        quick_start=unit.holds("fast_start") or None,
        technology=technology,
        **commitment_fields(fixed),
    )


def _hourly_switching_limit(
    unit: Record, key: str, low: Floats, high: Floats, ramp: float | None
) -> Floats:
    """Egret scales the room that this leaves above the minimum by the period's length."""
    if not unit.has(key):
        unit.defaulted(key, "Egret's own, p_min plus half an hour's ramp")
    return unit.profile(key, low + (high / unit.draft.hours if ramp is None else ramp / 2))


def _may_stop_at_once(unit: Record, output: float, low: float, stop: float) -> bool:
    """Egret can take the limits of the period before the first from fields of their own."""
    key, hours = "initial_shutdown_capacity", unit.draft.hours
    for given in filter(unit.has, (key, "initial_p_min") if unit.draft.base_mva != 1 else ()):
        unit.approximated(given, "it is read as MW, where Egret takes it as per unit")
    low_before = unit.number("initial_p_min", low)
    may = output <= low_before + (unit.number(key, stop) - low_before) * hours + 1e-6
    within_limit = output <= low + (stop - low) * hours + 1e-6
    ramp = unit.limit("ramp_down_60min")
    if within_limit and (ramp is None or output - low <= ramp * hours):
        return True  # Egret leaves out the only row that holds those fields
    if may and not within_limit:
        what = "a wider shut-down limit before the first period"
        unit.unsupported(key, what, "the first period's applies")
    return may


def _cost_curve(unit: Record, low: Floats, high: Floats) -> list[Component]:
    key = "p_fuel" if unit.has("p_fuel") else "p_cost"
    if not unit.has(key):
        unit.defaulted(key, "output is free, as in Egret")
    price = unit.profile("fuel_cost") if key == "p_fuel" else unit.draft.profile(1)
    curves = unit.as_periods(key, unit.require(key, {"values": []}))

    def curve_of(index: float, low: float, high: float, price: float, no_load: float) -> Points:
        points = _points(unit, key, unit.part(key, curves[int(index)]), low, high)
        return [(mw, value * price + no_load) for mw, value in points]

    no_load = unit.profile("non_fuel_no_load_cost", 0)
    indices = unit.draft.profile(np.arange(len(curves), dtype=float))
    return cost_curve(unit.draft, curve_of, indices, low, high, price, no_load)


def _points(unit: Record, key: str, curve: Record, low: float, high: float) -> Points:
    shape = curve.text("fuel_curve_type" if key == "p_fuel" else "cost_curve_type", "piecewise")
    if shape == "polynomial":
        terms = curve.part("values", curve.require("values"))
        coefficients = [terms.number(str(power), 0) for power in range(3)]
        if any(map(terms.holds, terms.unread())):
            raise unit.fault(key, "must be quadratic at most")
        if coefficients[2]:
            unit.approximated(key, "the quadratic becomes two equal chords, as in Egret")
        return chords(coefficients, low, high, POLYNOMIAL_CHORDS)
    if shape != "piecewise":
        raise unit.fault(key, "must be piecewise or polynomial")
    points = _pairs(unit, key, curve.items("values")) or [(low, 0.0)]
    if not is_ordered(points):
        raise unit.fault(key, "must have points in order of rising output")
    return clip_curve(points, low, high)


def _pairs(unit: Record, key: str, items: list[object]) -> list[tuple[float, float]]:
    rows = [unit.as_list(key, item) for item in items]
    if any(len(row) != 2 for row in rows):
        raise unit.fault(key, "must be a list of pairs")
    return [(unit.as_number(key, first), unit.as_number(key, second)) for first, second in rows]


def _tiers(unit: Record, min_down_h: float, status_h: float) -> list[tuple[float, float]]:
    key = (
        "startup_cost"
        if unit.has("startup_cost") or not unit.has("startup_fuel")
        else "startup_fuel"
    )
    price = 1.0
    if key == "startup_fuel":
        prices = unit.profile("fuel_cost")
        if np.ptp(prices):
            what = "a start-up cost that varies by period"
            unit.unsupported(key, what, "it is priced at the mean fuel cost")
        price = float(prices.mean() if np.ptp(prices) else prices[0])
    given = unit.require(key, 0)
    tiers = _pairs(unit, key, given if isinstance(given, list) else [[min_down_h, given]])
    fixed, hours = unit.number("non_fuel_startup_cost", 0), unit.draft.hours
    # Egret rounds lags, and the time off before the first period, to the nearest period.
    early = 0.5 if status_h < 0 and (status_h / hours) % 1 else 0.0
    return [
        ((max(round(lag / hours), 1) - early) * hours, fixed + price * amount)
        for lag, amount in tiers or [(min_down_h, 0.0)]
    ]
