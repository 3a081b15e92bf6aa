"""The least cost of one period's redispatch, at each point of its distribution."""

from typing import NamedTuple

import numpy as np

from ..algebra import Expression, Tables
from ..arrays import Floats
from ..grid.system import Multipliers, System
from ..schedule import Schedule
from ..uncertainty.distribution import Points
from .redispatch import Redispatch
from .running_cost import PricedEnergy, stored_energy_prices


class Rates(NamedTuple):
    """For one MW through a period. Tables are (source, period)."""

    standby: Floats
    """An idle turbine gives anything from 0 up, at its full-load cost with its start spread."""
    stored: Floats
    """Earned for what a store takes beyond its schedule."""
    drawn: Floats
    """Paid for what it gives beyond its schedule."""
    violation: float

    @classmethod
    def of(cls, system: System) -> "Rates":
        case, quick, stores = system.case, system.quick_starts, system.stores
        cheap, dear = stored_energy_prices(system)
        drawn = (dear + stores.table("discharge_cost_per_mwh")) * case.hours
        stored = np.minimum((cheap - stores.table("charge_cost_per_mwh")) * case.hours, drawn)
        standby = quick.full_load_cost / np.where(quick.max_mw > 0, quick.max_mw, np.inf)
        return cls(standby, stored, drawn, case.request.lost_load_per_mwh * case.hours)


class MeanCost:
    """The violation LP, with energy priced. Its duals are then prices."""

    def __init__(self, system: System, period: int, points: Points, rates: Rates) -> None:
        self._system, self._period, self._points = system, period, points
        self._redispatch = redispatch = Redispatch(system, np.array([period]))
        self._energy, tables = PricedEnergy(redispatch), Tables(redispatch.lp)
        dispatch, sources = Expression.of(redispatch.columns[:, 0]), system.sources
        self._stored, self._scale = rates.stored[:, period], rates.violation
        drawn = tables.variable(0, np.full(len(self._stored), np.inf))
        self._draw_rows = tables.require(dispatch[sources.storage] <= drawn)
        cost = self._energy.cost + dispatch[sources.standby].dot(rates.standby[:, period])
        cost += dispatch[sources.storage].dot(self._stored)
        cost += drawn.dot(rates.drawn[:, period] - self._stored)
        redispatch.minimise(cost * (1 / self._scale))

    @property
    def linear(self) -> Floats:
        """(source,): the price of each source's first MW."""
        return self._energy.rates.linear[:, 0]

    def solve(self, schedule: Schedule) -> tuple[float, list[Multipliers]]:
        """The mean cost, and each point's prices."""
        redispatch, lp, period = self._redispatch, self._redispatch.lp, self._period
        redispatch.hold(schedule)
        self._energy.hold(schedule)
        base = schedule.dispatch[self._system.sources.storage, period]
        lp.bound_rows(self._draw_rows, -np.inf, base)
        mean = self._energy.rates.idle[:, 0] @ schedule.on[:, period] - self._stored @ base
        prices = []
        for actual, weight in zip(*self._points, strict=True):
            redispatch.solve(actual[:, None])
            mean += weight * lp.objective * self._scale
            (duals,) = redispatch.multipliers()
            limits = {limit: dual * self._scale for limit, dual in duals.limits.items()}
            prices.append(Multipliers(period, duals.balance * self._scale, limits))
        return float(mean), prices
