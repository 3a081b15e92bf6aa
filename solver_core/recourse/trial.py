"""One schedule against one day of errors: the least that any redispatch leaves broken."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..grid.limits import PaidOverloads
from ..grid.system import System
from ..result import ScenarioCheck, Violation
from ..schedule import Schedule, with_full_reach, with_store_reach
from .redispatch import Redispatch, Response
from .switches import Switches
from .unit_loss import UnitLosses

VISIBLE_MW = 1e-6


class Outcome(NamedTuple):
    """What one day leaves broken."""

    violation_mwh: float
    violations: list[Violation]
    passed: bool


def without_slack(system: System, schedule: Schedule) -> Schedule:
    """A limit that is broken at a penalty is still broken, so a trial may use no slack."""
    slack = slice(system.sources.unserved.start, system.sources.surplus.stop)
    return replace(schedule.with_band(slack, 0, 0), overloads=PaidOverloads())


class Trial:
    """The two-stage problem's own test, equation (39): full corrective reach, and ramps.

    Where the loss of a listed unit is worse than the intact period, that loss is what counts.
    """

    def __init__(
        self, system: System, schedule: Schedule, should_stop: Callable[[], bool] = lambda: False
    ) -> None:
        self.system, self._should_stop = system, should_stop
        bare = replace(without_slack(system, schedule), standby=None, share=None)
        self.schedule = with_store_reach(system, with_full_reach(system, bare))
        """Its bands are a relaxation: what fails within them fails the trial."""
        day = Redispatch(system, np.arange(system.case.periods), ramped=True)
        day.hold(self.schedule.with_band(system.sources.standby, 0, system.quick_starts.max_mw))
        self._day = Switches(day)
        self._day.link_periods(self.schedule)
        self._losses = UnitLosses(system, self.schedule)

    def run(self, errors: Floats) -> Outcome | None:
        """`errors` is (series, period), for every series. None if stopped."""
        system, case = self.system, self.system.case
        if self._should_stop():
            return None
        actual = actual_values(system, errors)
        response = self._day.solve(actual)
        periods = np.arange(case.periods)
        found = violations(system, response, periods)
        broken_mw = abs(response.imbalance).sum(axis=0) + response.overloads.totals(case.periods)
        for period in range(case.periods) if system.losable_units.size else ():
            if self._should_stop():
                return None
            worst = self._losses.worst(period, actual[:, period], response.dispatch[:, period])
            if worst and worst.response.violation_mw > broken_mw[period] + VISIBLE_MW:
                broken_mw[period] = worst.response.violation_mw
                lost = {"outage": case.units.ids[worst.unit]}
                after_loss = violations(system, worst.response, periods[[period]])
                found = [other for other in found if other.period != period]
                found += [violation.model_copy(update=lost) for violation in after_loss]
        found.sort(key=lambda violation: (violation.period, -violation.mw))
        passed = bool(broken_mw.mean() <= case.period_tolerance_mw)
        return Outcome(round(float(broken_mw.sum()) * case.hours, 6), found, passed)

    def check(
        self, name: str, series: Ints, errors: Floats, in_set: bool | None
    ) -> ScenarioCheck | None:
        """`errors` has a row for each of `series`, and the others have no error."""
        known = self.system.case.series
        everywhere = np.zeros_like(known.forecast)
        everywhere[series] = errors
        if (outcome := self.run(everywhere)) is None:
            return None
        return ScenarioCheck(
            name=name,
            scenario=known.scenario(series, errors),
            in_set=in_set,
            passed=outcome.passed,
            violation_mwh=outcome.violation_mwh,
            violations=[] if outcome.passed else outcome.violations,
        )


def actual_values(system: System, errors: Floats) -> Floats:
    """Forecast plus errors, for one day or many. A farm stays between zero and its capacity."""
    series = system.case.series
    farms, actual = slice(series.farms), series.forecast + errors
    capacity = (series.forecast + series.highest_error)[farms]
    actual[..., farms, :] = actual[..., farms, :].clip(0, capacity)
    return actual


def violations(system: System, response: Response, periods: Ints) -> list[Violation]:
    """Name what a redispatch of these periods leaves broken."""
    found = []
    for island, column in np.argwhere(abs(response.imbalance) > VISIBLE_MW).tolist():
        mw = float(response.imbalance[island, column])
        found.append(
            Violation(
                kind="surplus" if mw > 0 else "unserved_load",
                id=system.case.bus_ids[system.grid.reference_buses[island]],
                period=int(periods[column]),
                mw=round(abs(mw), 9),
            )
        )
    over = response.overloads
    for entry in np.flatnonzero(over.mw > VISIBLE_MW).tolist():
        where = int(over.element[entry]), int(over.outage[entry]), int(periods[over.case[entry]])
        found.append(system.limits.violation(*where, round(float(over.mw[entry]), 9)))
    return found
