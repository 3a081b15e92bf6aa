"""Rules for a thermal unit's costs."""

from collections.abc import Sequence
from itertools import pairwise

from ..network import ThermalUnit
from .context import NOISE, Context, Findings, aligned

# Published curves are rounded. Figures that are good to two decimals must pass.
ROUNDING = 0.01


def curve_lengths(context: Context, unit: ThermalUnit) -> Findings:
    for index, point in enumerate(unit.cost_curve):
        for name, value in vars(point).items():
            if isinstance(value, list) and (cause := context.wrong_length(value)):
                yield ("cost_curve", index, name), cause


def curve_covers_range(_: Context, unit: ThermalUnit) -> Findings:
    points = [point.mw for point in unit.cost_curve]
    for when, (low, high, *mw) in aligned(unit.min_mw, unit.max_mw, *points):
        runs = low <= high + NOISE
        if runs and (min(mw) > low + ROUNDING or max(mw) < high - ROUNDING):
            cause = (
                f"runs from {min(mw):.10g} to {max(mw):.10g} MW{when}, "
                f"but must cover min_mw to max_mw ({low:.10g} to {high:.10g})"
            )
            yield ("cost_curve",), cause
            return


def curve_is_convex(_: Context, unit: ThermalUnit) -> Findings:
    figures = [figure for point in unit.cost_curve for figure in (point.mw, point.cost_per_h)]
    for when, values in aligned(*figures):
        mw, cost = values[::2], values[1::2]
        if found := _disorder(mw, cost) or _dent(mw, cost):
            yield ("cost_curve", found[0]), found[1] + when
            return


def tiers_rise(_: Context, unit: ThermalUnit) -> Findings:
    tiers = unit.startup_cost if isinstance(unit.startup_cost, list) else []
    for index, (earlier, tier) in enumerate(pairwise(tiers), start=1):
        if tier.offline_h <= earlier.offline_h:
            cause = f"must be above the previous tier's {earlier.offline_h:.10g}"
            yield ("startup_cost", index, "offline_h"), cause
        elif tier.cost < earlier.cost - NOISE:
            cause = f"is below the previous tier's {earlier.cost:.10g}; costs rise with time off"
            yield ("startup_cost", index, "cost"), cause


def _disorder(mw: Sequence[float], cost: Sequence[float]) -> tuple[int, str] | None:
    for index in range(1, len(mw)):
        step = mw[index] - mw[index - 1]
        if step < -1e-9:
            return index, f"mw must rise, but {mw[index]:.10g} follows {mw[index - 1]:.10g}"
        if step < 1e-9 and abs(cost[index] - cost[index - 1]) > ROUNDING:
            return index, f"gives a second cost for {mw[index]:.10g} MW"
    return None


def _dent(mw: Sequence[float], cost: Sequence[float]) -> tuple[int, str] | None:
    """The first point that lies further above the curve's convex hull than rounding explains."""

    def slope(left: int, right: int) -> float:
        return (cost[right] - cost[left]) / (mw[right] - mw[left])

    corners = [0]
    for index in range(1, len(mw)):
        if mw[index] - mw[corners[-1]] >= 1e-9:
            while len(corners) > 1 and slope(*corners[-2:]) >= slope(corners[-1], index):
                corners.pop()
            corners.append(index)
    for left, right in pairwise(corners):
        chord = slope(left, right)
        for index in range(left + 1, right):
            height = cost[index] - cost[left] - chord * (mw[index] - mw[left])
            if height > ROUNDING * (1 + abs(chord)):
                return index, (
                    f"the curve is not convex: the cost a MWh falls from {slope(left, index):.6g} "
                    f"to {slope(index, right):.6g} at {mw[index]:.10g} MW"
                )
    return None
