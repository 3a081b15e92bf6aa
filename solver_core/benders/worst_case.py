"""The Benders loop under the classic objective: dear days join the master as copies."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..commitment.master import Row
from ..commitment.worst_case import WorstCaseObjective
from ..grid.system import System
from ..recourse.running_cost import RunningCost
from ..schedule import Schedule
from ..security.checker import Effort
from ..security.cost_bound import PeriodBounds
from ..security.day_vertices import MOST_SOLVES, has_few_dimensions
from ..security.surface import Ceiling, CostSurface, NoCeilingError
from ..uncertainty.base import ErrorSet
from .loop import Benders, Point
from .run import Incumbent, Run
from .whole_day import DayIncumbent

# Each is a share of the gap that was asked for.
TIE_BREAK = 0.01
COST_TOLERANCE = 0.2
# In a repair no bound is taken, so ties are broken even where no gap is allowed.
LEAST_TIE_BREAK = 1e-5
MOST_COPIES = 6


class WorstCaseRun(Run):
    """The master knows only some days, so its objective is no upper bound until appraised."""

    appraiser: "WorstCaseBenders | None" = None

    def offer(self, incumbent: Incumbent) -> None:
        super().offer(self.appraiser.appraise(incumbent) if self.appraiser else incumbent)


class WorstCaseBenders(Benders):
    """Minimises first-stage costs plus the worst-case cost of the redispatch."""

    def __init__(self, system: System, errors: ErrorSet, run: WorstCaseRun) -> None:
        super().__init__(system, errors, run)
        run.appraiser = self
        self._is_tiny = has_few_dimensions(self.checker.periods)
        self._day = CostSurface(system, errors)
        self._periods = PeriodBounds(system, errors, self.checker.periods, run.should_stop)
        self._least_estimate = np.inf
        self._repaired: set[bytes] = set()

        self._objective = WorstCaseObjective(self.master, errors)
        self._tie_break = TIE_BREAK * min(run.options.relative_gap, 0.01)
        self._objective.lean_on_forecast(self._tie_break)
        net_load = system.case.series.net_load_sign[errors.series]
        heaviest = errors.extreme(np.outer(net_load, np.ones(errors.periods))).point
        self.master.add(self._objective.rows_for(heaviest))

    def examine(
        self, objective: float, values: Floats, effort: Effort | None
    ) -> tuple[Point, list[Row]]:
        point, rows = super().examine(objective, values, effort)
        copies = self._objective.copies
        for copy in copies:
            rows += copy.limit_rows(values, point.schedule.allowance)
        if rows or effort in (None, Effort.RECHECK):
            return point, rows
        if len(copies) >= MOST_COPIES and not self._is_tiny:
            return point, rows

        tolerance = self._tolerance(objective)
        cost, day = self._dearest_day(point.schedule, tolerance, exact=effort == Effort.PROVE)
        is_new = not any(np.allclose(day, copy.day, atol=1e-6) for copy in copies)
        if is_new and cost > self._objective.running_cost(values) + tolerance:
            rows = self._objective.rows_for(day)
            self._least_estimate = np.inf
            self._repaired.clear()
        return point, rows

    def repair(self, integers: Floats) -> Point | None:
        """A commitment stays below its own upper bound, so it would come back again and again."""
        key = integers.round().astype(bool).tobytes()
        if key in self._repaired:
            return None
        self._objective.lean_on_forecast(max(self._tie_break, LEAST_TIE_BREAK))
        point = super().repair(integers)
        self._objective.lean_on_forecast(self._tie_break)
        self._repaired.add(key)
        return point

    def appraise(self, incumbent: Incumbent) -> Incumbent:
        """With a proved bound on its worst-case cost as its objective. That may be infinite."""
        if not incumbent.proved:
            return incumbent
        estimate = incumbent.objective
        if estimate >= self._least_estimate and not self._is_tiny:
            return replace(incumbent, objective=np.inf)
        self._least_estimate = estimate
        first_stage = self._objective.first_stage_cost(estimate, incumbent.values)
        with self.run.in_phase("worst-case cost"):
            bound = self._running_bound(incumbent, self._tolerance(estimate))
        return replace(incumbent, objective=first_stage + bound)

    def _running_bound(self, incumbent: Incumbent, tolerance: float) -> float:
        schedule = incumbent.schedule
        if self._is_tiny:
            self._day.hold(schedule)
            with suppress(NoCeilingError):
                return self._day_ceiling().highest(0.0, tolerance)
        bands = incumbent.ramp_safe if isinstance(incumbent, DayIncumbent) else schedule
        if bands is None:
            every_period = np.arange(self.system.case.periods)
            return float(RunningCost(self.system, every_period).dearest_within(schedule).sum())
        bound = self._periods.untilted(bands, tolerance)
        if bound > self._objective.running_cost(incumbent.values) + 2 * tolerance:
            bound = min(bound, self._periods.tilted(bands, tolerance))
        return bound

    def _dearest_day(
        self, schedule: Schedule, tolerance: float, *, exact: bool
    ) -> tuple[float, Floats]:
        self._day.hold(schedule)
        starts = [copy.day for copy in self._objective.copies[-2:]]
        if exact and self._is_tiny:
            ceiling = self._day_ceiling()
            with suppress(NoCeilingError):
                ceiling.highest(0.0, tolerance / 2)
            starts.append(ceiling.dearest_day)
        return max(map(self._day.climb, starts), key=lambda found: found[0])

    def _day_ceiling(self) -> Ceiling:
        stop = self.run.should_stop
        return Ceiling(self._day, self.checker.periods, MOST_SOLVES, stop, closed=False)

    def _tolerance(self, objective: float) -> float:
        return COST_TOLERANCE * max(self.run.options.relative_gap, 1e-8) * abs(objective) + 1e-7
