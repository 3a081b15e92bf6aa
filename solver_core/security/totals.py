"""The renewables' and the loads' total errors, and how far they can change between periods."""

from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..grid.system import System
from ..recourse.instance import Instance
from ..uncertainty.base import ErrorSet
from .outer_approximation import OuterApproximation

# A change this close to the full swing leaves a moving band next to nothing to gain.
ALL_BUT_FREE = 0.95
MOST_SERIES = 6


class Totals:
    """Each is signed as net load. Tables are (total, period)."""

    def __init__(self, system: System, errors: ErrorSet) -> None:
        self._errors = errors
        sign = system.case.series.net_load_sign[errors.series]
        weights = np.array([sign * (sign < 0), sign * (sign > 0)])
        self.weights: Floats = weights[weights.any(axis=1)]
        """(total, uncertain series)."""
        axes, periods = np.eye(len(self.weights)), range(errors.periods)
        self.upper = np.array([[self._most(t, axis, 0, 1) for t in periods] for axis in axes])
        self.lower = np.array([[-self._most(t, axis, 0, -1) for t in periods] for axis in axes])

    @property
    def are_correlated(self) -> bool:
        """Whether the set keeps the net error from swinging freely between its bounds."""
        net, later = np.ones(len(self.weights)), range(1, self._errors.periods)
        swing = sum(self._most(t, net, 0, 1) + self._most(t - 1, net, 0, -1) for t in later)
        return sum(self._most(t, net, -1, 1) for t in later) < ALL_BUT_FREE * swing

    @cached_property
    def pairs(self) -> list[Floats]:
        """For each period, (vertex, total, 2): a polyhedron around its totals and those before."""
        return [self._pair(period) for period in range(self._errors.periods)]

    def _pair(self, period: int) -> Floats:
        present = np.array([period > 0, True])
        ends = (end[:, [period - 1, period]] * present for end in (self.lower, self.upper))
        polyhedron = OuterApproximation(*(end.ravel() for end in ends))
        count = len(self.weights)
        for mix in np.unique(np.vstack([np.eye(count), np.ones(count)]), axis=0):
            for steps in ([-1, 1], [0, 1], [1, 0]):
                for signed in (present * steps, -(present * steps)):
                    normal = np.outer(mix, signed).ravel()
                    polyhedron.intersect(normal, self._most(period, mix, *signed))
        return polyhedron.vertices.reshape(-1, count, 2)

    def _most(self, period: int, mix: Floats, earlier: float, later: float) -> float:
        """The most of a mix of totals, weighted by `earlier` before and by `later` now."""
        shape = np.zeros(self._errors.periods)
        shape[period - 1] = earlier
        shape[period] = later
        return self._errors.support(np.outer(mix @ self.weights, shape)).bound


def moving_totals(instance: Instance) -> Totals | None:
    """None where a band that moves has nothing to gain, or too many series to be proved."""
    if len(instance.errors.series) > MOST_SERIES:
        return None
    totals = Totals(instance.system, instance.errors)
    return totals if totals.are_correlated else None
