"""Where no day of the set fails, the hardest is the one that leaves the least headroom."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..recourse.instance import Instance
from ..recourse.trial import actual_values
from ..schedule import Schedule

# The share of the day over which an error fades away on either side of its peak.
FADES = (0.5, 0.25, 0.125, 0.0)


class Ranking:
    """Days of the set, by the headroom in their tightest period, and then in all periods."""

    def __init__(self, instance: Instance, schedule: Schedule, hard_days: Sequence[Floats]) -> None:
        """`hard_days` are known to leave no headroom, on the balance or on a line."""
        system, errors = instance.system, instance.errors
        self._system, self._errors, self._schedule = system, errors, schedule
        exposed = system.balance[
            system.balance[:, system.sources.series][:, errors.series].any(axis=1)
        ]
        self._ways = np.vstack([exposed, -exposed])
        """(way, source): the surplus of each island that has errors, and then its deficit."""
        days = [*hard_days, errors.support(instance.net_load).point, self._tightest_period()]
        headroom = self._headroom(np.array(days)).min(axis=1)
        least = headroom.min(axis=1).round(3)
        known = np.where(np.arange(len(days)) < len(hard_days), least.clip(max=0), least)
        order = np.lexsort((headroom.sum(axis=1), known < least, known))
        self.days: list[Floats] = [days[index] for index in order]
        self._peak = (
            int(headroom[order[0]].argmin()) if known[order[0]] == least[order[0]] else None
        )

    def hardest(self) -> Floats:
        """A vertex is erratic outside its tight period. An error that fades is as hard."""
        day, errors, series = self.days[0], self._errors, self._system.case.series
        if self._peak is None:
            return day
        distance = abs(np.arange(errors.periods) - self._peak)
        shapes = np.array([(1 - distance / (1 + fade * errors.periods)).clip(0) for fade in FADES])
        faded = day[:, self._peak, None] * shapes[:, None]
        faded = faded.clip(series.lowest_error[errors.series], series.highest_error[errors.series])
        return next(iter(faded[errors.contains(faded)]), day)

    def _headroom(self, days: Floats) -> Floats:
        """(day, way, period): how far each island could still move."""
        sources, schedule = self._system.sources, self._schedule
        everywhere = np.zeros((len(days), *self._system.case.series.forecast.shape))
        everywhere[:, self._errors.series] = days
        actual = actual_values(self._system, everywhere)
        rising, falling = self._ways.clip(0), self._ways.clip(max=0)
        scheduled, series = sources.scheduled, sources.series
        headroom = rising[:, scheduled] @ schedule.high + falling[:, scheduled] @ schedule.low
        least = actual * self._system.case.series.least_share
        return np.asarray(headroom + rising[:, series] @ actual + falling[:, series] @ least)

    def _tightest_period(self) -> Floats:
        """The day that goes furthest where the set comes nearest to the headroom that there is."""
        system, errors = self._system, self._errors
        direction = np.zeros((len(errors.series), errors.periods))
        headroom, normals = self._headroom(direction[None])[0], []
        prices = self._ways[:, system.sources.series].T
        for period in range(errors.periods):
            value = system.case.series.dual_value(prices, np.array([period]))
            normals.append(-value[errors.series].T)
            headroom[:, period] -= errors.quick_bounds(period, normals[-1])
            headroom[~normals[-1].any(axis=1), period] = np.inf
        way, tightest = divmod(int(headroom.argmin()), errors.periods)
        direction[:, tightest] = normals[tightest][way]
        return errors.support(direction).point
