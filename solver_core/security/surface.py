"""The least redispatch cost as a function of the errors. It is convex, so vertices bound it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..grid.system import System
from ..recourse.problem import Recourse
from ..recourse.running_cost import PricedEnergy
from ..recourse.window import Window
from ..schedule import Schedule
from .outer_approximation import OuterApproximation, Plane

# A violation is priced at this many times the dearest energy. No bound depends on that.
VIOLATION_PRICE = 100.0
MOST_CLIMBS = 6
MOST_SOLVES = 3000


class CostSample(NamedTuple):
    """The cost at one point. Where no redispatch passes, it is infinite."""

    cost: float
    slopes: Floats
    """How the cost grows with the errors, or else the violation."""


class CostSurface:
    """One period within its bands, or the whole day within bands and ramps."""

    def __init__(self, system: System, window: Window) -> None:
        self._system, self.window = system, window
        self._priced, self._plain = Recourse(system, window), Recourse(system, window)
        self._energy = PricedEnergy(self._priced.redispatch)
        self._cost = self._energy.rates
        self._weight = 1 / (VIOLATION_PRICE * max(self._cost.steepest, 1e-6))
        self._priced.redispatch.minimise(self._energy.cost * self._weight)

    def hold(self, schedule: Schedule) -> None:
        self._on = schedule.on[:, self.window.periods]
        for held in (self._priced, self._plain, self._energy):
            held.hold(schedule)

    def sample(self, point: Floats) -> CostSample:
        """The cost is that of a redispatch that passes, so it is never below the least."""
        for recourse in (self._priced, self._plain):
            response = recourse.respond(point)
            if response.violation_mw <= recourse.tolerance_mw:
                cost = self._cost.of(self._on, response.dispatch)
                return CostSample(cost, self._slopes(self._priced) / self._weight)
        return CostSample(np.inf, self._slopes(self._plain))

    def climb(self, day: Floats) -> tuple[float, Floats]:
        """A dear day of the set and its cost, by following the slope. Failing days are skipped."""
        dearest = -np.inf, day
        for _ in range(MOST_CLIMBS):
            cost, slopes = self.sample(self.window.point(day))
            if not dearest[0] + 1e-9 * abs(cost) < cost < np.inf:
                break
            dearest, day = (cost, day), self.window.support(slopes).point
        return dearest

    def _slopes(self, recourse: Recourse) -> Floats:
        columns = recourse.redispatch.columns[self._system.sources.series]
        prices = -recourse.redispatch.lp.reduced_costs[columns]
        value = self._system.case.series.dual_value(prices, self.window.periods)
        return -value[self.window.series].ravel()


class NoCeilingError(Exception):
    """The vertices are too many, one of them can neither pass nor be cut off, or time is up."""


class Ceiling:
    """A polyhedron around the set with a cost at each vertex, for the schedule that is held."""

    def __init__(
        self, surface: CostSurface, should_stop: Callable[[], bool], *, closed: bool
    ) -> None:
        """Unless `closed`, vertices with more wind are left out. Then it takes no tilt."""
        self._surface, self._window, self._should_stop = surface, surface.window, should_stop
        window = surface.window
        harmless = window.harmless & (not closed)
        self._polyhedron = OuterApproximation(window.lower, window.upper, harmless)
        self._samples: dict[bytes, CostSample] = {}
        self.dearest_day = np.zeros((len(window.series), window.errors.periods))
        """The point of the set that came nearest to the last bound."""

    def vertices(self) -> tuple[Floats, Floats]:
        """The vertices and their costs, once those that fail have been cut off."""

        def visit(vertex: Floats) -> list[Plane] | None:
            cost, slopes = self._sample(vertex)
            return None if cost < np.inf else [(slopes, self._window.support(slopes).bound)]

        def is_over() -> bool:
            return len(self._samples) >= MOST_SOLVES or self._should_stop()

        if not self._polyhedron.walk(visit, is_over):
            raise NoCeilingError
        vertices = self._polyhedron.vertices
        return vertices, np.array([self._sample(vertex).cost for vertex in vertices])

    def highest(self, tolerance: float, tilt: Floats | float = 0.0) -> float:
        """A proved bound on cost − tilt · errors, within `tolerance` of a point of the set."""
        reached = -np.inf
        while True:
            vertices, costs = self.vertices()
            heights = costs - (vertices * tilt).sum(axis=1)
            direction = self._sample(vertices[heights.argmax()]).slopes - tilt
            day, bound = self._window.support(direction)
            point = self._window.point(day)
            height = self._sample(point).cost - (point * tilt).sum()
            if reached < height < np.inf:
                reached, self.dearest_day = height, day
            # A plane multiplies the vertices, and they must all be sampled for the bound to stand.
            may_go_on = len(self._samples) + 2 * len(vertices) <= MOST_SOLVES
            is_loose = heights.max() - reached > tolerance
            if not (is_loose and may_go_on and self._polyhedron.intersect(direction, bound)):
                return float(heights.max())

    def _sample(self, point: Floats) -> CostSample:
        key = point.tobytes()
        if key not in self._samples:
            self._samples[key] = self._surface.sample(point)
        return self._samples[key]
