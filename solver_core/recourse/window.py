"""The uncertainty set as one period, or the whole day, sees it."""

import copy

import numpy as np

from ..arrays import Floats, Ints
from ..case.indexed import Series
from ..uncertainty.base import ErrorSet, Support

SUPPORTS_KEPT = 32


class Window:
    """A point holds the errors of (uncertain series, period of the window), flattened."""

    def __init__(self, series: Series, errors: ErrorSet, period: int | None) -> None:
        """With no `period` it is the whole day, whose periods are linked by ramps."""
        self.errors, self.series, self.is_day = errors, errors.series, period is None
        self.periods: Ints = np.arange(errors.periods) if period is None else np.array([period])
        self._forecast = series.forecast[:, self.periods]
        entries = np.ix_(self.series, self.periods)
        self.lower: Floats = (series.lowest[entries] - series.forecast[entries]).ravel()
        self.upper: Floats = (series.highest[entries] - series.forecast[entries]).ravel()
        self.harmless = series.least_share[entries].ravel() == 0
        """Entries that can be curtailed to nothing, so that more of them never hurts."""
        self._known: dict[bytes, Support] = {}
        self.share, self.whole = 1.0, self

    def scaled(self, share: float) -> "Window":
        """With the set scaled about the forecast."""
        if share == self.share:
            return self
        window = copy.copy(self.whole)
        window.share, window.lower, window.upper = share, share * window.lower, share * window.upper
        return window

    def point(self, day: Floats) -> Floats:
        return day[:, self.periods].ravel()

    def actual(self, points: Floats) -> Floats:
        """Every series' value, as (series, period) for each of the `points` along the last axis."""
        errors = points.reshape(*points.shape[:-1], len(self.series), len(self.periods))
        actual = self._forecast + np.zeros((*points.shape[:-1], 1, 1))
        actual[..., self.series, :] += errors
        return actual

    def support(self, normal: Floats) -> Support:
        """The set's support function. Its point is a whole day."""
        key = (normal + 0.0).tobytes()
        if key not in self._known:
            if len(self._known) >= SUPPORTS_KEPT:
                self._known.clear()
            direction = np.zeros((len(self.series), self.errors.periods))
            direction[:, self.periods] = normal.reshape(len(self.series), len(self.periods))
            self._known[key] = self.errors.support(direction)
        point, bound = whole = self._known[key]
        return whole if self.share == 1 else Support(self.share * point, self.share * bound)

    def estimate(self, normal: Floats) -> Support:
        """In a window of one period: a bound, and a point of that period that may lie outside."""
        if not self.errors.is_dear:
            day, bound = self.support(normal)
            return Support(self.point(day), bound)
        point, bound = self.errors.estimate(self.periods.item(), normal)
        return Support(self.share * point, self.share * bound)

    def quick_bounds(self, normals: Floats) -> Floats:
        """An upper bound on each row's support, in a window of one period."""
        if not normals.size:
            return np.zeros(len(normals))
        return self.share * self.errors.quick_bounds(self.periods.item(), normals)

    def planes(self) -> list[tuple[Floats, float]]:
        """Some (normal, height) that hold on the set."""
        planes = [] if self.is_day else self.errors.planes(self.periods.item())
        return [(normal, self.share * height) for normal, height in planes]

    def box_bounds(self, normals: Floats) -> Floats:
        """Looser still, and quicker."""
        centre, radius = (self.upper + self.lower) / 2, (self.upper - self.lower) / 2
        return np.asarray(normals @ centre + abs(normals) @ radius)
