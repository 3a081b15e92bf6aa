"""Keeping a schedule's proof while quick-start units are started and stopped one by one.

The dispatcher always holds a proved plan: which units to run in each later period, if need be. It
takes a cheaper step only if a plan from there is proved too.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..recourse.instance import Instance
from ..schedule import Schedule, calls, with_started
from ..security.finding import Effort, Finding
from ..security.periods import PeriodChecker


class Guard:
    """Tables are (quick-start unit, period), of the periods that are added to the schedule."""

    def __init__(self, instance: Instance, banded: Schedule) -> None:
        assert banded.standby is not None
        self._system, self._banded, self._standby = instance.system, banded, banded.standby
        self._quick, self._periods = instance.system.quick_starts, np.arange(instance.case.periods)
        self._checker = PeriodChecker(instance, lambda: False, unit_losses=False)
        called = calls(instance.system, banded)
        self.first_plan: Floats = called[0]
        self._on = banded.on[self._quick.units]
        self._spare = self._quick.may_call(banded.on, banded.start, banded.stop) * (
            1 - self._standby
        )
        self._verdicts = {
            (t, called[first, :, t].tobytes()): True
            for t in range(len(called))
            for first in range(t + 1)
        }
        """The schedule's own proof covers these."""
        self._void: dict[int, bool] = {}

    def plan_after(
        self, started: Floats, period: int, held: Floats, resting: Floats
    ) -> Floats | None:
        """A proved plan, given all up to this period. `held` must run later, `resting` cannot."""
        later = self._periods > period
        standby = self._standby * later * (1 - resting)
        missing = (self._quick.standby_mw * self._standby * later * resting).sum(axis=0)
        spare = self._spare * later * (1 - resting) * (missing > 0)
        offered = self._quick.standby_mw * spare
        enough = spare * (offered[::-1].cumsum(axis=0)[::-1] - offered < missing)
        for extra in [0 * spare, enough, spare] if spare.any() else [spare]:
            running = np.maximum.reduce(
                [self._quick.lingering(standby + extra), self._on, started, held]
            )
            plan = self._quick.bridged(running) - self._on
            if (plan == started)[:, ~later].all() and all(
                self._holds(plan, t) for t in self._periods[later]
            ):
                return plan
        return None

    def _holds(self, plan: Floats, period: int) -> bool:
        key = period, plan[:, period].tobytes()
        if key not in self._verdicts:
            self._verdicts[key] = self._check(plan, period).proved or self._is_void(period)
        return self._verdicts[key]

    def _is_void(self, period: int) -> bool:
        """Whether the schedule itself fails in this period, so that there is no proof to keep."""
        if period not in self._void:
            cuts = self._check(self._standby, period).cuts
            self._void[period] = any(cut.errors is not None for cut in cuts)
        return self._void[period]

    def _check(self, started: Floats, period: int) -> Finding:
        state = with_started(self._system, replace(self._banded, standby=None), started)
        return self._checker.check(state, Effort.PROVE, [period])[0]
