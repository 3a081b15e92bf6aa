"""What a redispatch costs: the units' curves and the renewables' prices."""

import numpy as np

from ..arrays import Floats, Ints
from ..grid.system import System
from ..schedule import Schedule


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
        at_min = units.cost_at_min[:, periods] * case.hours
        self._idle = at_min - slopes[:, :, 0] * units.min_mw[:, periods]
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
        first = self._idle * on + self.linear[self._sources.units] * power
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
