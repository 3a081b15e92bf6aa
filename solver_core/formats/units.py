"""What every format's thermal units need: cost curves, start-up tiers and a commitment."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from .draft import Component, Draft

Points = list[tuple[float, float]]
"""Corners of a cost curve, as (MW, cost an hour)."""

# Time on or off that no minimum time or start-up tier exceeds in practice: a year.
LONG_AGO_H = 8760.0
FREE_START = "on for a long time, at no stated output: no ramp limits the first period"


def clip_curve(points: Points, low: float, high: float) -> Points:
    """The curve from `low` to `high`. Its end segments are extended if it falls short."""
    points = list(dict.fromkeys(points))

    def cost_at(mw: float) -> float:
        right = next((i for i in range(1, len(points)) if points[i][0] >= mw), len(points) - 1)
        (x0, y0), (x1, y1) = points[right - 1], points[right]
        return y1 if x1 in (x0, mw) else y0 + (y1 - y0) * (mw - x0) / (x1 - x0)

    if high <= low:
        return [(low, cost_at(low))]
    inner = [point for point in points if low + 1e-6 < point[0] < high - 1e-6]
    return [(low, cost_at(low)), *inner, (high, cost_at(high))]


def is_ordered(points: Points) -> bool:
    distinct = [mw for mw, _ in dict.fromkeys(points)]
    return bool(distinct) and distinct == sorted(set(distinct))


def chords(coefficients: Sequence[float], low: float, high: float, count: int) -> Points:
    """Equal chords of a polynomial, whose coefficients start with the constant."""
    curved = any(coefficients[2:])
    mw = np.linspace(low, high, 1 if high <= low else count + 1 if curved else 2)
    cost = np.polyval(coefficients[::-1], mw)
    return list(zip(mw.tolist(), cost.tolist(), strict=True))


def cost_curve(draft: Draft, curve_of: Callable[..., Points], *profiles: Floats) -> list[Component]:
    """A request's curve. `curve_of` takes one period's value of each profile."""
    periods = list(zip(*(profile.tolist() for profile in profiles), strict=True))
    curves = {values: curve_of(*values) for values in dict.fromkeys(periods)}
    if len(curves) == 1:
        return [{"mw": mw, "cost_per_h": cost} for mw, cost in curves[periods[0]]]
    corners = []
    for index in range(max(map(len, curves.values()))):
        mw, cost = zip(
            *(curves[key][min(index, len(curves[key]) - 1)] for key in periods), strict=True
        )
        corners.append({"mw": draft.profile(mw), "cost_per_h": draft.profile(cost)})
    return corners


def startup_cost(tiers: Iterable[tuple[float, float]]) -> float | list[Component]:
    """From (hours off, cost). Of two tiers that begin together, the later one holds."""
    costs = dict(tiers)
    if len(set(costs.values())) <= 1:
        return next(iter(costs.values()), 0.0)
    return [{"offline_h": offline_h, "cost": cost} for offline_h, cost in costs.items()]


def commitment_fields(fixed: list[int | None]) -> dict[str, Any]:
    if all(value == 1 for value in fixed):
        return {"must_run": True}
    return {"fixed_commitment": fixed} if any(value is not None for value in fixed) else {}
