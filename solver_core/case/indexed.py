"""A validated request as arrays. Tables are (component, period), in the request's order."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
import scipy.sparse as sp

from ..arrays import Bools, Floats, Ints
from .fields import Table
from .request import Request
from .size import tolerance_mw
from .uncertainty import Errors, Scenario, SeriesDays
from .units import Units, tabulate

# A unit that could serve the whole system this many times over is cut down to that.
AMPLE = 10.0


class Identified(Protocol):
    id: str


def ids_of(components: Iterable[Identified]) -> list[str]:
    return [component.id for component in components]


def by_id(ids: Iterable[str], values: Floats) -> Table:
    """A table for a result. Rounding to a milliwatt hides the solver's noise."""
    return dict(zip(ids, (values.round(9) + 0.0).tolist(), strict=True))


@dataclass(frozen=True)
class Series:
    """The forecast series: renewables first, then loads."""

    ids: list[str]
    farms: int
    """How many of them are renewables."""
    forecast: Floats
    lowest_error: Floats
    """What is physically possible. Infinite where a load has no bound."""
    highest_error: Floats
    placement: sp.csc_array
    """(bus, series): the injection that one MW of each series makes. Negative for a load."""
    must_take: Floats
    """(farm, period): the share of the available output that cannot be curtailed."""
    lowest: Floats
    """The least and the most that each series comes to in the set."""
    highest: Floats

    @cached_property
    def least_share(self) -> Floats:
        """(series, period): the share of a series that is taken at the least."""
        return np.vstack([self.must_take, np.ones_like(self.forecast[self.farms :])])

    def dual_value(self, prices: Floats, periods: Ints) -> Floats:
        """The most that one MW of each series adds to π·dispatch. Both are (series, column)."""
        return np.maximum(prices, prices * self.least_share[:, periods])

    @property
    def net_load_sign(self) -> Floats:
        return np.where(np.arange(len(self.ids)) < self.farms, -1.0, 1.0)

    def stack(self, days: SeriesDays) -> Floats:
        """(day, series, period), with zeros for a series that is left out."""
        rows = [days.renewables.get(name) for name in self.ids[: self.farms]]
        rows += [days.loads.get(name) for name in self.ids[self.farms :]]
        count = max((len(row) for row in rows if row), default=0)
        stacked = np.zeros((count, *self.forecast.shape))
        for index, row in enumerate(rows):
            if row:
                stacked[:, index] = row
        return stacked

    def scenario(self, series: Ints, errors: Floats) -> Scenario:
        """Name the rows of `errors`, which belong to the given series."""
        names, farm = np.array(self.ids, dtype=object)[series], series < self.farms
        return Scenario(
            renewables=by_id(names[farm], errors[farm]), loads=by_id(names[~farm], errors[~farm])
        )


class Case:
    """The request, with ids turned into indices and defaults filled in."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.network = request.network
        self.periods = request.forecast.periods
        self.hours = request.forecast.period_minutes / 60
        self.bus_ids = ids_of(self.network.buses)
        self._bus_index = {bus: index for index, bus in enumerate(self.bus_ids)}
        self.units = Units(request)
        self.series = self._series()
        self.tolerance_mw = tolerance_mw(request)
        """For any one limit."""
        self.period_tolerance_mw = self.tolerance_mw / max(self.periods * self.hours, 1)
        """For all that a scenario breaks in one period. A day's add up to an hour's tolerance."""

    def within(self, series: Ints, lower: Floats, upper: Floats) -> "Case":
        """The case once it is known how far these series can err."""
        known = copy.copy(self)
        lowest, highest = self.series.forecast.copy(), self.series.forecast.copy()
        lowest[series] += lower
        highest[series] += upper
        known.series = replace(self.series, lowest=lowest, highest=highest)
        known.units = self.units.capped(known._ample_mw())
        return known

    def _ample_mw(self) -> Floats:
        """(unit,): more output than the system can take. It keeps big-M terms small."""
        network = self.network
        sinks = [load.max_mw for load in network.responsive_loads]
        sinks += [store.max_charge_mw for store in network.storage]
        sinks += [reserve.requirement_mw for reserve in network.reserves]
        sinks += [link.fixed_loss_mw for link in network.hvdc_links]
        most = AMPLE * (self.highest_bus_load.sum(axis=0) + self.table(sinks).sum(axis=0)).max()
        shares = [min(k.efficiency, k.reverse_efficiency or 1) for k in network.hvdc_links]
        most /= min(shares, default=1.0)
        dumping = self.request.penalties.surplus_per_mwh or np.inf
        return np.where(self.units.segment_slope.min(axis=(1, 2)) < -dumping, np.inf, most)

    def table(self, values: Iterable[float | Sequence[float] | None], none: float = 0.0) -> Floats:
        return tabulate(values, self.periods, none)

    def buses(self, ids: Iterable[str]) -> Ints:
        return np.array([self._bus_index[bus] for bus in ids], dtype=np.int64)

    def placement(self, shares: Sequence[Mapping[str, float]]) -> sp.csc_array:
        """(bus, component), from each component's injection at its buses."""
        buses = self.buses(bus for component in shares for bus in component)
        values = np.array([value for component in shares for value in component.values()], float)
        starts = np.cumsum([0, *map(len, shares)])
        return sp.csc_array((values, buses, starts), shape=(len(self.bus_ids), len(shares)))

    @property
    def bus_load(self) -> Floats:
        """(bus, period): the forecast load."""
        farms = self.series.farms
        return np.asarray(-self.series.placement[:, farms:] @ self.series.forecast[farms:])

    @property
    def highest_bus_load(self) -> Floats:
        """(bus, period): no error in the set brings more load than this."""
        series, loads = self.series, slice(self.series.farms, None)
        shares = -series.placement[:, loads]
        most = shares.maximum(0) @ series.highest[loads] + shares.minimum(0) @ series.lowest[loads]
        return np.asarray(most).clip(0)

    def _series(self) -> Series:
        farms, loads, forecast = self.network.renewables, self.network.loads, self.request.forecast
        available = self.table(forecast.renewables[farm.id] for farm in farms)
        capacity = self.table(farm.capacity_mw for farm in farms)
        demand = self.table(forecast.loads[load.id] for load in loads)
        shares = [{farm.bus: 1.0} for farm in farms]
        for load in loads:
            total = sum(load.bus_shares.values())
            shares.append({bus: -share / total for bus, share in load.bus_shares.items()})
        minimum = self.table(farm.min_mw for farm in farms)
        share = (minimum / np.where(available > 0, available, 1)).clip(0, 1)
        expected, one_sign = np.vstack([available, demand]), ~self._changes_sign(demand)[:, None]
        return Series(
            ids=ids_of(farms) + ids_of(loads),
            farms=len(farms),
            forecast=expected,
            lowest_error=np.vstack(
                [-available, np.where(one_sign & (demand >= 0), -demand, -np.inf)]
            ),
            highest_error=np.vstack(
                [(capacity - available).clip(0), np.where(one_sign & (demand < 0), -demand, np.inf)]
            ),
            placement=self.placement(shares),
            must_take=np.where(self.table(farm.curtailable for farm in farms), share, 1.0),
            lowest=expected,
            highest=expected,
        )

    def _changes_sign(self, demand: Floats) -> Bools:
        """(load,): which the forecast or the history shows on both sides of zero."""
        history = self.request.uncertainty.errors if self.request.uncertainty else Errors()
        past = history.forecasts.loads if history.forecasts else {}
        found = []
        for load, forecast in zip(self.network.loads, demand, strict=True):
            errors = history.loads.get(load.id, [0 * forecast])
            seen = np.vstack([forecast, np.add(past.get(load.id, forecast), errors)])
            found.append(seen.min() < 0 < seen.max())
        return np.array(found, dtype=bool)
