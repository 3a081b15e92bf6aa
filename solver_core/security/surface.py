"""The least redispatch cost as a function of the errors. It is convex, so vertices bound it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..grid.system import System
from ..recourse.period import PeriodErrors
from ..recourse.redispatch import TOLERANCE_MWH, DayRedispatch, Redispatch
from ..recourse.running_cost import RunningCost
from ..schedule import Schedule
from ..uncertainty.base import ErrorSet, Extreme
from .polyhedron import Polyhedron

# A violation is priced at this many times the dearest energy. No bound depends on that.
VIOLATION_PRICE = 100.0
MOST_CLIMBS = 6


class Sample(NamedTuple):
    """The cost at one point. Where no redispatch passes, it is infinite."""

    cost: float
    slopes: Floats
    """(uncertain series, period): how the cost grows with the errors, or else the violation."""


class CostSurface:
    """One period within its bands, or the whole day within bands and ramps."""

    def __init__(self, system: System, errors: ErrorSet, period: int | None = None) -> None:
        self.system, self.errors = system, errors
        day = np.arange(system.case.periods)
        self.periods: Ints = day if period is None else day[[period]]
        self._tolerance_mw = TOLERANCE_MWH / system.case.hours * len(self.periods) / len(day)
        self._priced, self._plain = (
            DayRedispatch(system) if period is None else Redispatch(system, self.periods)
            for _ in range(2)
        )
        self._cost = RunningCost(system, self.periods)
        self._weight = 1 / (VIOLATION_PRICE * max(self._cost.steepest, 1e-6))
        self._corner_rows = self._price_energy()

    def _price_energy(self) -> Ints:
        lp, cost = self._priced.lp, self._cost
        lp.set_costs(self._priced.columns, cost.linear * self._weight)
        unit, period, _ = np.nonzero(cost.bends)
        beyond = lp.add_columns(cost.rises[cost.bends] * self._weight, 0, np.inf)
        if not beyond.size:
            return beyond
        columns = np.column_stack([self._priced.columns[unit, period], beyond])
        return lp.add_dense_rows(np.tile([1.0, -1.0], (len(beyond), 1)), columns, -np.inf, np.inf)

    def hold(self, schedule: Schedule) -> None:
        periods, self._on = self.periods, schedule.on[:, self.periods]
        for redispatch in (self._priced, self._plain):
            if isinstance(redispatch, DayRedispatch):
                redispatch.hold_schedule(schedule)
            else:
                low, high = schedule.low[:, periods], schedule.high[:, periods]
                redispatch.hold(low, high, schedule.allowance)
        corners = self._cost.corners * self._on[:, :, None]
        self._priced.lp.bound_rows(self._corner_rows, -np.inf, corners[self._cost.bends])

    def sample(self, point: Floats) -> Sample:
        """The cost is that of a redispatch that passes, so it is never below the least."""
        actual = self.system.case.series.forecast[:, self.periods]
        actual[self.errors.series] += point
        response = self._priced.solve(actual)
        if response.violation_mw > self._tolerance_mw:
            response = self._plain.solve(actual)
        if response.violation_mw > self._tolerance_mw:
            return Sample(np.inf, self._slopes(self._plain))
        cost = self._cost.of(self._on, response.dispatch)
        return Sample(cost, self._slopes(self._priced) / self._weight)

    def extreme(self, direction: Floats) -> Extreme:
        """Its point is a whole day."""
        padded = np.zeros((len(direction), self.errors.periods))
        padded[:, self.periods] = direction
        return self.errors.extreme(padded)

    def climb(self, day: Floats) -> tuple[float, Floats]:
        """A dear day of the set and its cost, by following the slope. Failing days are skipped."""
        dearest = -np.inf, day
        for _ in range(MOST_CLIMBS):
            cost, slopes = self.sample(day[:, self.periods])
            if not dearest[0] + 1e-9 * abs(cost) < cost < np.inf:
                break
            dearest, day = (cost, day), self.extreme(slopes).point
        return dearest

    def _slopes(self, redispatch: Redispatch) -> Floats:
        sources = self.system.sources
        marginal = redispatch.lp.reduced_costs[redispatch.columns[sources.series]]
        slopes = np.minimum(marginal, marginal * sources.least_share[:, self.periods])
        return np.asarray(slopes[self.errors.series])


class NoCeilingError(Exception):
    """The vertices are too many, one of them cannot be passed or trimmed, or time is up."""


class Ceiling:
    """A polyhedron around the set with a cost at each vertex, for the schedule that is held."""

    def __init__(
        self,
        surface: CostSurface,
        ranges: Sequence[PeriodErrors],
        most_solves: int,
        should_stop: Callable[[], bool],
        *,
        closed: bool,
    ) -> None:
        """Unless `closed`, vertices with more wind are left out. Then it takes no tilt."""
        self._surface, self._solves_left, self._should_stop = surface, most_solves, should_stop
        ranges = [ranges[period] for period in surface.periods]
        self._polyhedron = Polyhedron.around(ranges, closed=closed)
        self._samples: dict[bytes, Sample] = {}
        self.dearest_day = np.zeros((len(surface.errors.series), surface.errors.periods))
        """The point of the set that came nearest to the last bound."""

    def vertices(self) -> tuple[Floats, Floats]:
        """The vertices and their costs, once those that fail have been trimmed off."""
        while (vertex := self._polyhedron.next_vertex()) is not None:
            cost, slopes = self._sample(vertex)
            if np.isfinite(cost):
                self._polyhedron.accept()
            elif not self._polyhedron.trim(slopes, self._surface.extreme(slopes).bound):
                raise NoCeilingError
        vertices = self._polyhedron.vertices
        return vertices, np.array([self._sample(vertex).cost for vertex in vertices])

    def highest(self, tilt: Floats | float, tolerance: float) -> float:
        """A proved bound on cost − tilt · errors, within `tolerance` of a point of the set."""
        surface, reached = self._surface, -np.inf
        while True:
            vertices, costs = self.vertices()
            heights = costs - (vertices * tilt).sum(axis=(1, 2))
            direction = self._sample(vertices[heights.argmax()]).slopes - tilt
            day, bound = surface.extreme(direction)
            point = day[:, surface.periods]
            height = self._sample(point).cost - (point * tilt).sum()
            if reached < height < np.inf:
                reached, self.dearest_day = height, day
            # A trim multiplies the vertices, and they must all be sampled for the bound to stand.
            if heights.max() - reached <= tolerance or self._solves_left < 2 * len(vertices):
                return float(heights.max())
            if not self._polyhedron.trim(direction, bound):
                return float(heights.max())

    def _sample(self, point: Floats) -> Sample:
        key = point.tobytes()
        if key not in self._samples:
            self._solves_left -= 1
            if self._solves_left < 0 or self._polyhedron.is_too_large or self._should_stop():
                raise NoCeilingError
            self._samples[key] = self._surface.sample(point)
        return self._samples[key]
