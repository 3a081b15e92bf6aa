"""The day of the set that a schedule fails by most, as far as a search can tell."""

from collections.abc import Callable, Iterable

import numpy as np

from ..arrays import Floats
from ..recourse.cut import Cut
from ..recourse.instance import Instance
from ..recourse.trial import Trial
from ..result import ScenarioCheck
from .days import DayChecker
from .finding import Effort, cuts_of

MOST_STARTS = 12
MOST_UNIT_LOSSES = 3


class WorstSearch:
    """Each method returns the worst day so far if it fails. Finding none proves nothing."""

    def __init__(self, instance: Instance, trial: Trial, should_stop: Callable[[], bool]) -> None:
        self._instance, self._trial = instance, trial
        self._days = DayChecker(instance, should_stop)
        self._days.recourse.hold(trial.schedule)

    def from_cuts(self, cuts: Iterable[Cut]) -> ScenarioCheck | None:
        """Climb from the days behind some cuts, and from days that join them."""
        real = [(cut, cut.errors) for cut in cuts if cut.errors is not None]
        if not real:
            return None
        real.sort(key=lambda pair: -pair[0].shortfall_mw)
        errors, net_load = self._instance.errors, self._instance.net_load
        deepest = np.zeros_like(net_load)
        for cut in (cut for cut, _ in reversed(real) if len(cut.normal) == len(deepest)):
            deepest[:, cut.periods[0]] = cut.normal
        days = [day for _, day in real[:MOST_STARTS]]
        days += [errors.support(way).point for way in (deepest, net_load, -net_load)]
        for day in days:  # One at a time, since a search ends once it has cuts enough.
            self._days.pool.search([day.ravel()], 1)
        losses = [day for cut, day in real if cut.lost_unit is not None]
        return self.failure_among([real[0][1], *losses[:MOST_UNIT_LOSSES]])

    def from_days(self) -> ScenarioCheck | None:
        """Try the ramps. Where the day has few dimensions, this misses nothing."""
        return self.from_cuts(cuts_of(self._days.check(self._trial.schedule, Effort.PROVE)))

    def failure_among(self, days: list[Floats]) -> ScenarioCheck | None:
        """Of these days of the set, and the worst that any climb has seen."""
        errors, pool = self._instance.errors, self._days.pool
        if pool.worst_mw:
            days = [pool.worst_point.reshape(-1, errors.periods), *days]
        checks = filter(None, (self._trial.check("worst", errors.series, d, True) for d in days))
        worst = max(checks, key=lambda check: check.violation_mwh, default=None)
        return worst if worst and not worst.passed else None
