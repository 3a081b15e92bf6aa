"""The day of the set that a schedule fails by most, as far as a search can tell."""

from collections.abc import Callable, Iterable

import numpy as np

from ..arrays import Floats
from ..grid.system import System
from ..recourse.day import DayState
from ..recourse.period import Cut, PeriodErrors
from ..recourse.redispatch import Response
from ..recourse.trial import Trial
from ..result import ScenarioCheck
from ..uncertainty.base import ErrorSet
from .day_search import ScenarioSearch
from .day_vertices import has_few_dimensions, prove_day_by_vertices

MOST_STARTS = 12
MOST_UNIT_LOSSES = 3


class _WatchedDay(DayState):
    """Keeps the worst day that it is asked about."""

    def __init__(self, system: System, errors: ErrorSet) -> None:
        super().__init__(system, errors)
        self.worst_mw, self.worst_days = 0.0, list[Floats]()

    def respond(self, day: Floats) -> Response:
        response = super().respond(day)
        if response.violation_mw > self.worst_mw:
            self.worst_mw, self.worst_days = response.violation_mw, [day]
        return response


class WorstSearch:
    """Each method returns the worst day so far if it fails. Finding none proves nothing."""

    def __init__(self, trial: Trial, errors: ErrorSet, should_stop: Callable[[], bool]) -> None:
        self._trial, self._errors, self._should_stop = trial, errors, should_stop
        self._state = _WatchedDay(trial.system, errors)
        self._state.hold(trial.schedule)
        self._search = ScenarioSearch(self._state, should_stop)

    def from_cuts(self, cuts: Iterable[Cut]) -> ScenarioCheck | None:
        """Climb from the days behind single periods' cuts, and from days that join them."""
        real = [(cut, cut.errors) for cut in cuts if cut.errors is not None]
        if not real:
            return None
        real.sort(key=lambda pair: -pair[0].shortfall_mw)
        self._state.respond(real[0][1])
        joined = (self._errors.extreme(way).point for way in self._ways([cut for cut, _ in real]))
        self._climb([*joined, *(day for _, day in real[:MOST_STARTS])])
        losses = [day for cut, day in real if cut.lost_unit is not None]
        return self.failure_among(losses[:MOST_UNIT_LOSSES])

    def from_swings(self) -> ScenarioCheck | None:
        """Climb from the steepest swings of net load, which try the ramps."""
        self._search.explore()
        return self.failure_among([])

    def from_vertices(self, periods: list[PeriodErrors]) -> ScenarioCheck | None:
        """Where the day has few dimensions, this misses nothing."""
        if not has_few_dimensions(periods):
            return None
        # Not the watched day: the vertices enclose the set, and may lie outside it.
        outside = DayState(self._trial.system, self._errors)
        outside.hold(self._trial.schedule)
        _, cuts = prove_day_by_vertices(outside, periods, self._should_stop)
        self._climb([cut.errors for cut in cuts])
        return self.failure_among([])

    def _climb(self, days: list[Floats]) -> None:
        # One at a time, since the search ends once it has cuts enough for a master.
        for day in days:
            self._search.climb_from([day])

    def _ways(self, deepest_first: list[Cut]) -> list[Floats]:
        """The deepest cut of each period at once, and the most and the least net load."""
        system, errors = self._trial.system, self._errors
        deepest = np.zeros((len(errors.series), errors.periods))
        for cut in reversed(deepest_first):
            period = cut.multipliers.period
            worth = system.series_worth(system.source_prices(cut.multipliers), period)
            deepest[:, period] = -worth[errors.series]
        net_load = system.case.series.net_load_sign[errors.series, None] * np.ones(errors.periods)
        return [deepest, net_load, -net_load]

    def failure_among(self, others: list[Floats]) -> ScenarioCheck | None:
        """Of these days of the set, and the worst that any climb has seen."""
        series, days = self._errors.series, [*self._state.worst_days, *others]
        checks = filter(None, (self._trial.check("worst", series, day, True) for day in days))
        worst = max(checks, key=lambda check: check.violation_mwh, default=None)
        return worst if worst and not worst.passed else None
