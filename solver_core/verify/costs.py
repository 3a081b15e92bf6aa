"""The cost of the forecast case, added up again by kind."""

import numpy as np
from scipy.optimize import isotonic_regression

from ..case.network import ThermalUnit
from .day import Array, Day, Problems
from .resources import Resources
from .slack import Slack
from .thermal import Fleet


def check_costs(
    day: Day, fleet: Fleet, others: Resources, slack: Slack, reserves: float
) -> Problems:
    if (reported := day.result.cost) is None:
        yield "the schedule has no cost"
        return

    def at_price(energy: Array, price: Array) -> float:
        return day.hours * float((energy * price).sum())

    units, stores = fleet.units, others.stores
    running = zip(units.members, fleet.on, fleet.output, strict=True)
    previous, now = day.request.previous, day.result.commitment
    changed = {
        (unit, period, bool(now[unit][period]))
        for unit, before in (previous.commitment if previous else {}).items()
        for period, was in enumerate(before)
        if was not in (None, now[unit][period])
    }
    if changed != {
        (change.unit, period, change.on)
        for change in day.result.commitment_changes
        for period in range(change.first_period, change.last_period + 1)
    }:
        yield "commitment_changes does not list what differs from the previous commitment"
    due = {
        "energy": day.hours * sum(_running_cost(*unit) for unit in running),
        "startup": sum(
            _start_cost(units.members[row], fleet.spent_h[row, period] + 1e-9 * day.hours)
            for row, period in np.argwhere(fleet.starts)
        ),
        "shutdown": float((fleet.stops * units.given("shutdown_cost")).sum()),
        "renewables": at_price(others.generated, others.farms.given("cost_per_mwh")),
        "storage": at_price(others.charge, stores.given("charge_cost_per_mwh"))
        + at_price(others.discharge, stores.given("discharge_cost_per_mwh"))
        + at_price(others.spill, stores.given("spill_cost_per_mwh")),
        "responsive_load": -at_price(others.bought, others.buyers.given("value_per_mwh")),
        "penalties": slack.cost,
        "reserves": reserves,
        "hvdc_links": at_price(others.links.flow, others.links.group.given("cost_per_mwh")),
        "commitment_changes": len(changed) * (previous.change_cost if previous else 0),
    }
    tolerance = day.cost_noise(sum(map(abs, due.values())))
    for kind, amount in {**due, "total": sum(due.values())}.items():
        if not abs(getattr(reported, kind) - amount) <= tolerance:
            yield f"cost.{kind} is {getattr(reported, kind):.10g}, but comes to {amount:.10g}"


def _start_cost(unit: ThermalUnit, offline_h: float) -> float:
    if not isinstance(tiers := unit.startup_cost, list):
        return tiers
    reached = [tier for tier in tiers if tier.offline_h <= offline_h]
    return (reached[-1] if reached else tiers[0]).cost


def _running_cost(unit: ThermalUnit, on: Array, output: Array) -> float:
    """The sum, over the periods on, of the cost an hour."""
    if not on.any():
        return 0.0
    figures = [figure for point in unit.cost_curve for figure in (point.mw, point.cost_per_h)]
    if not any(isinstance(figure, list) for figure in figures):
        return _on_curve(np.array(figures), output[on])
    by_period = np.array([np.broadcast_to(figure, on.shape) for figure in figures]).T
    return sum(_on_curve(by_period[period], output[[period]]) for period in np.flatnonzero(on))


def _on_curve(figures: Array, outputs: Array) -> float:
    """Fill each segment in turn. Where rounding has dented the curve, its slopes are pooled."""
    mw, cost = figures[::2], figures[1::2]
    distinct = np.append(True, mw[1:] - mw[:-1] > 1e-11 * mw[1:])
    mw, cost = mw[distinct], cost[distinct]
    widths = mw[1:] - mw[:-1]
    slopes = (cost[1:] - cost[:-1]) / widths
    if (slopes[1:] < slopes[:-1]).any():
        slopes = isotonic_regression(slopes, weights=widths).x
    widths[-1:] = np.inf
    filled = (outputs[:, None] - mw[:-1]).clip(0, widths)
    return float(cost[0] * len(outputs) + (filled @ slopes).sum())
