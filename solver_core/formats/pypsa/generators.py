"""PyPSA's generators: committable, always on, or following a series."""

from itertools import pairwise
from math import inf

import numpy as np

from ...arrays import Floats
from ..draft import UNLIMITED_MW, Component
from ..units import LONG_AGO_H, Points, clip_curve, close_chords, cost_curve, is_ordered
from .assets import Asset

_ONLY_IF_COMMITTABLE = (
    *("start_up_cost", "shut_down_cost", "stand_by_cost", "min_up_time", "min_down_time"),
    *("up_time_before", "down_time_before", "ramp_limit_start_up", "ramp_limit_shut_down"),
)


def capacity(asset: Asset, key: str) -> float:
    return UNLIMITED_MW if asset.get(key) == inf else asset.number(key, 0)


def read_generator(generator: Asset) -> None:
    generator.unused("efficiency", "efficiency (piecewise)")
    size, fixed = capacity(generator, "p_nom"), generator.gappy("p_set")
    low = np.where(np.isnan(fixed), size * generator.profile("p_min_pu", 0), fixed)
    high = np.where(np.isnan(fixed), size * generator.profile("p_max_pu", 1), fixed)
    committable = generator.holds("committable")
    keys = ("ramp_limit_up", "ramp_limit_down", "marginal_cost_quadratic")
    simple = not any(map(generator.has, (*keys, "marginal_cost (piecewise)")))
    if not committable:
        generator.unused(*_ONLY_IF_COMMITTABLE)
    if not committable and simple and (np.ptp(high) or low.min() < 0 or generator.has("sign")):
        _read_source(generator, low, high, size)
        return
    if low.min() < 0:
        what = "negative output with commitment, ramps or a curved cost"
        generator.unsupported("p_min_pu", what, "the minimum is 0")
        low, high = low.clip(0), high.clip(0)
    high = np.where(committable & (high < low), 0.0, high)
    fields: Component = _commitment(generator) if committable else {"must_run": True}
    if (fixed > 0).any() and committable:
        fields["fixed_commitment"] = [1 if mw > 0 else None for mw in fixed]
    unit = generator.draft.add(
        "thermal_units",
        generator.id,
        bus=generator.text("bus"),
        min_mw=low,
        # Only a list can state an outage.
        max_mw=high if (high >= low).all() else high.tolist(),
        cost_curve=_cost_curve(generator, low, high, size, committable),
        ramp_up_mw_per_h=_ramp(generator, "ramp_limit_up", size),
        ramp_down_mw_per_h=_ramp(generator, "ramp_limit_down", size),
        **{"initial_status_h": LONG_AGO_H} | fields,
    )
    _set_initial_output(generator, unit, low, high)
    if committable:
        _set_switching_limits(generator, unit, size, low, high)


def _read_source(generator: Asset, low: Floats, high: Floats, size: float) -> None:
    generator.unused("p_init")
    if not (sign := generator.number("sign", 1)):
        raise generator.fault("sign", "must not be 0")
    low, high = (sign * low, sign * high) if sign > 0 else (sign * high, sign * low)
    price = generator.profile("marginal_cost", 0) / sign
    generator.draft.add_source(generator.id, generator.text("bus"), low, high, price, size * sign)


def _ramp(generator: Asset, key: str, size: float) -> float | None:
    shares = generator.gappy(key)
    if np.isnan(shares).all():
        return None
    if not (shares == shares[0]).all():
        generator.unsupported(key, "a ramp that varies by period", "the tightest holds")
    return size * float(np.nanmin(shares)) / generator.draft.hours


def _commitment(generator: Asset) -> Component:
    """PyPSA counts times in snapshots."""
    hours = generator.draft.hours
    up, down = generator.number("up_time_before", 1), generator.number("down_time_before", 0)
    return {
        "initial_status_h": -down * hours if down > 0 else up * hours or -LONG_AGO_H,
        "startup_cost": generator.steady("start_up_cost", 0),
        "shutdown_cost": generator.steady("shut_down_cost", 0),
        "min_up_h": generator.number("min_up_time", 0) * hours,
        "min_down_h": generator.number("min_down_time", 0) * hours,
    }


def _set_initial_output(generator: Asset, unit: Component, low: Floats, high: Floats) -> None:
    given, hours = generator.limit("p_init"), generator.draft.hours
    ramps = [unit[key] for key in ("ramp_up_mw_per_h", "ramp_down_mw_per_h")]
    if unit["initial_status_h"] < 0:
        unit["initial_mw"] = 0.0
    elif given is not None:
        unit["initial_mw"] = given
    elif any(ramp is not None and ramp * hours < high[0] - low[0] for ramp in ramps):
        text = "its merit-order share of the first period, where PyPSA applies no ramp limit"
        generator.defaulted("p_init", text)
        unit["initial_mw"] = None
    else:
        unit["initial_mw"] = float(low[0])


def _set_switching_limits(
    generator: Asset, unit: Component, size: float, low: Floats, high: Floats
) -> None:
    hours = generator.draft.hours
    for key, field, ramp in (
        ("ramp_limit_start_up", "startup_limit_mw", unit["ramp_up_mw_per_h"]),
        ("ramp_limit_shut_down", "shutdown_limit_mw", unit["ramp_down_mw_per_h"]),
    ):
        limit = size * generator.number(key, 1)
        unit[field] = limit if generator.has(key) and limit < high.max() else None
        if ramp is not None and limit - ramp * hours > low.min() + 1e-9:
            text = (
                "PyPSA's ramp rows also keep output above this limit less the ramp, "
                "next to a switch the other way; a request does not"
            )
            generator.approximated(key, text)


def _cost_curve(
    generator: Asset, low: Floats, high: Floats, size: float, committable: bool
) -> list[Component]:
    standing = generator.profile("stand_by_cost", 0) * committable
    linear = generator.profile("marginal_cost", 0)
    quadratic = generator.profile("marginal_cost_quadratic", 0)
    if quadratic.any():
        text = "the quadratic becomes up to 32 chords, aiming within 0.01% of its largest cost"
        generator.approximated("marginal_cost_quadratic", text)
    pieces = _integrate(generator, size)
    if pieces and quadratic.any():
        generator.unsupported("marginal_cost_quadratic", "a quadratic on top of a piecewise cost")

    def curve_of(low: float, high: float, *coefficients: float) -> Points:
        if pieces:
            return [(mw, cost + coefficients[0]) for mw, cost in clip_curve(pieces, low, high)]
        return close_chords(coefficients, low, high)

    return cost_curve(generator.draft, curve_of, low, high, standing, linear, quadratic)


def _integrate(generator: Asset, size: float) -> Points:
    """Each breakpoint's marginal cost holds for the segment that ends there."""
    breakpoints = generator.curve("marginal_cost")
    points = [(size * share, 0.0) for share, _ in breakpoints[:1]]
    for (start, _), (end, price) in pairwise(breakpoints):
        points.append((size * end, points[-1][1] + size * (end - start) * price))
    if points and not is_ordered(points):
        raise generator.fault("marginal_cost", "must have breakpoints in order of rising output")
    return points
