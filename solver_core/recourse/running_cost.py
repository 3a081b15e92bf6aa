"""What a redispatch costs: the units' curves, and the prices of all else that moves."""

import numpy as np

from ..algebra import ABSENT, Expression, Tables, total
from ..arrays import Floats, Ints
from ..grid.system import System
from ..schedule import Schedule
from .redispatch import Redispatch


class RunningCost:
    """For some periods: idle · on + linear · dispatch + Σ rises · max(power − corner · on, 0)."""

    def __init__(self, system: System, periods: Ints) -> None:
        case, units, self._sources = system.case, system.case.units, system.sources
        self._units, self._series, self._periods = units, case.series, periods
        slopes = units.segment_slope[:, periods] * case.hours
        self.linear = np.zeros((system.sources.count, len(periods)))
        """(source, period)."""
        self.linear[system.sources.units] = slopes[:, :, 0]
        prices = case.table(farm.cost_per_mwh for farm in case.network.renewables)
        self.linear[system.sources.farms] = prices[:, periods] * case.hours
        value = case.table(load.value_per_mwh for load in case.network.responsive_loads)
        self.linear[system.sources.responsive] = -value[:, periods] * case.hours
        self.linear[system.sources.hvdc] = system.links.price[:, periods] * case.hours
        at_min = units.cost_at_min[:, periods] * case.hours
        self.idle = at_min - slopes[:, :, 0] * units.min_mw[:, periods]
        self.corners, self.rises = units.segment_start[:, periods, 1:], np.diff(slopes, axis=2)
        self.bends = self.rises > 0
        self.steepest = float(max(abs(slopes).max(initial=0), abs(self.linear).max()))

    def of(self, on: Floats, dispatch: Floats) -> float:
        farms = self._sources.farms
        curves = self.curves(on, dispatch[self._sources.units])
        return float(curves.sum() + np.vdot(self.linear[farms], dispatch[farms]))

    def curves(self, on: Floats, power: Floats) -> Floats:
        """(unit, period)."""
        beyond = (power[:, :, None] - self.corners * on[:, :, None]).clip(0)
        first = self.idle * on + self.linear[self._sources.units] * power
        return np.asarray(first + (self.rises * beyond).sum(axis=2))

    def dearest_within(self, schedule: Schedule) -> Floats:
        """(period,): no dispatch within the bands costs more."""
        edges = (edge[self._sources.units, self._periods] for edge in (schedule.low, schedule.high))
        curves = np.maximum(*(self.curves(schedule.on[:, self._periods], edge) for edge in edges))
        return np.asarray(curves.sum(axis=0) + self._dearest_renewables())

    def dearest_possible(self) -> float:
        """No dispatch under any commitment costs more."""
        edges = (edge[:, self._periods] for edge in (self._units.min_mw, self._units.max_mw))
        curves = np.maximum(*(self.curves(np.ones_like(edge), edge) for edge in edges))
        return float(curves.clip(0).sum() + self._dearest_renewables().sum())

    def _dearest_renewables(self) -> Floats:
        capacity = (self._series.forecast + self._series.highest_error)[: self._series.farms]
        prices = self.linear[self._sources.farms].clip(0)
        return np.asarray((prices * capacity[:, self._periods]).sum(axis=0))


class PricedEnergy:
    """The running cost, as variables of a redispatch's LP."""

    def __init__(self, redispatch: Redispatch, started: Expression | None = None) -> None:
        """With `started`, the quick-start units that it has on run on their own curves too."""
        system, self._lp, self._periods = redispatch.system, redispatch.lp, redispatch.periods
        self.rates = rates = RunningCost(system, self._periods)
        tables, units = Tables(self._lp), system.sources.units
        dispatch = Expression.of(redispatch.columns)

        def by_unit(columns: Ints) -> Expression:
            table = np.full(rates.idle.shape, ABSENT)
            table[system.quick_starts.units] = columns if started else ABSENT
            return Expression.of(table)

        extra = by_unit(redispatch.columns[system.sources.standby])
        on = by_unit(started.columns[..., 0] if started else np.array(ABSENT))
        terms = [dispatch * rates.linear, extra * rates.linear[units] + on * rates.idle]
        self._rows = []
        for corner, rise in zip(
            *(np.moveaxis(t, 2, 0) for t in (rates.corners, rates.rises)), strict=True
        ):
            beyond = tables.variable(0, np.full(rise.shape, np.inf), rise > 0)
            within = dispatch[units] + extra - beyond <= on * corner
            self._rows.append((tables.require(within, rise > 0), corner, rise > 0))
            terms.append(beyond * rise)
        self.cost = total(term.sum() for term in terms)
        """But for the scheduled units' cost of idling."""

    def hold(self, schedule: Schedule) -> None:
        for rows, corner, bends in self._rows:
            self._lp.bound_rows(rows, -np.inf, (corner * schedule.on[:, self._periods])[bends])


def stored_energy_prices(system: System) -> tuple[float, float]:
    """What a MWh into a store and out of one is worth, where a redispatch departs from schedule.

    The cheapest unit's price and the peak's, in merit order: so it departs only in need.
    """
    units, series = system.case.units, system.case.series
    if not units.ids:
        return 0.0, 0.0
    net_load = series.net_load_sign @ series.forecast
    peak = int(net_load.argmax())
    dearest, size = units.segment_slope[:, peak, -1], (units.max_mw * units.may_be_on)[:, peak]
    order = np.argsort(dearest)
    marginal = min(int(np.searchsorted(size[order].cumsum(), net_load[peak])), len(order) - 1)
    return max(float(units.segment_slope.min()), 0.0), max(float(dearest[order[marginal]]), 0.0)
