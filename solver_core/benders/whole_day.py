"""The Benders loop, with whole-day scenarios for its bound and whole-day proofs of schedules."""

import itertools
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..commitment.master import Row
from ..commitment.rows import Copy, CutWriter
from ..recourse.day import DayCut, DayState, actual_series
from ..schedule import Schedule, with_full_reach
from ..security.checker import Effort
from ..security.day_search import ScenarioSearch
from ..security.day_vertices import has_few_dimensions, prove_day_by_vertices
from ..security.finding import Finding
from ..security.totals import Totals
from .inner_band import FixedBand, InnerBand
from .loop import Benders, Point
from .moving_band import MOST_SERIES, MovingBand
from .run import Incumbent

DEFAULT_METHOD = "copies"
# Until a proof is asked for, shallower cuts than this take many rounds and move no bound.
SHALLOW_MW = 0.05
SAME_COST = 1e-9
ROUNDS_A_STRIDE = 8


@dataclass(frozen=True)
class DayIncumbent(Incumbent):
    """Its schedule's bands are the full corrective reach, which is not ramp-safe."""

    ramp_safe: Schedule | None = None
    """The same with the inner band that proves it, if that band is fixed."""


class WholeDayBenders(Benders):
    """Takes over another loop's master, with all that it has learnt.

    The restrictions in force choose the check: an inner band's, or with none, whole days.
    """

    def __init__(self, benders: Benders) -> None:
        vars(self).update(vars(benders))
        self._banded = benders
        self.day = DayState(self.system, self.errors)
        self._search = ScenarioSearch(self.day, self.run.should_stop)
        self._writer = CutWriter(self.master)
        self._method = self.run.options.whole_day_method or DEFAULT_METHOD
        self._copies: dict[bytes, Copy] = {}
        self.is_tiny = has_few_dimensions(self.checker.periods)
        self.bands: list[InnerBand] = []

    def raise_linear_bound(self) -> None:
        """Rounds of scenarios on the linear relaxation, for as long as they pay."""
        run, master = self.run, self.master
        worthwhile, stalled, mark = max(run.options.relative_gap, 1e-4) / 10, False, -np.inf
        master.bound_integers()
        master.restrict([])
        for round_ in itertools.count(1):
            if not self.solve_master():
                run.raise_bound(np.inf)
                return
            objective = master.lp.objective
            run.raise_bound(objective)
            _, rows = self.examine(objective, master.lp.values, Effort.EXPLORE)
            run.record(objective, len(rows))
            master.add(rows)
            if not any(map(master.enforces, rows)):
                return
            if round_ % ROUNDS_A_STRIDE == 0:
                was_stalled, stalled = stalled, objective - mark < worthwhile * abs(objective)
                if was_stalled and stalled:
                    return
                if stalled:
                    # The known days may be crowding out a new one, so start afresh once.
                    self._search.forget()
                mark = objective

    def add_fixed_band(self) -> None:
        self._add_band(FixedBand(self.master, self.errors, self.run.should_stop))

    def add_moving_band(self) -> bool:
        """False where it has nothing to gain, or too many series to be proved."""
        if len(self.errors.series) > MOST_SERIES:
            return False
        totals = Totals(self.system, self.errors)
        if not totals.are_correlated:
            return False
        self._add_band(MovingBand(self.master, totals, self.checker.periods, self.run.should_stop))
        return True

    def _add_band(self, band: InnerBand) -> None:
        self.bands.append(band)
        self.for_schedules = [band.restriction, "affine"]

    def examine(
        self, objective: float, values: Floats, effort: Effort | None
    ) -> tuple[Point, list[Row]]:
        restrictions = self.master.restrictions
        if effort is None or "ramp_safe" in restrictions:
            return self._banded.examine(objective, values, effort)
        band = next((band for band in self.bands if band.restriction in restrictions), None)
        # An inner band's check covers each period, except for the loss of a unit.
        skips_periods = band and not self.system.losable_units.size
        point, rows = self._banded.examine(objective, values, None if skips_periods else effort)
        if band:
            findings, broken = band.check(values, point.schedule, effort)
        else:
            for copy in self._copies.values():
                rows += copy.limit_rows(values, point.schedule.allowance)
            findings, broken = self._check_days(point.schedule, Effort.RECHECK if rows else effort)
        self.run.stop_if_due()
        if point.findings:
            pairs = zip(findings, point.findings, strict=True)
            findings = [intact if losses.proved else losses for intact, losses in pairs]
        return point._replace(findings=findings), rows + broken

    def _check_days(self, schedule: Schedule, effort: Effort) -> tuple[list[Finding], list[Row]]:
        def deep(cuts: list[DayCut]) -> list[DayCut]:
            return [cut for cut in cuts if effort == Effort.PROVE or cut.shortfall_mw > SHALLOW_MW]

        self.day.hold(schedule)
        findings: list[Finding] = []
        cuts = deep(self._search.recheck())
        if not cuts and self.is_tiny and effort == Effort.PROVE:
            periods = self.checker.periods
            findings, cuts = prove_day_by_vertices(self.day, periods, self.run.should_stop)
            for cut in cuts:
                self._search.remember(cut.errors)
        if not cuts and not findings and effort > Effort.RECHECK:
            cuts = deep(self._search.explore())
        unproven = [Finding(period) for period in range(self.system.case.periods)]
        return findings or unproven, [row for cut in cuts for row in self._rows(cut)]

    def _rows(self, cut: DayCut) -> list[Row]:
        key = cut.periods.tobytes() + (cut.errors[:, cut.periods].round(6) + 0.0).tobytes()
        if self._method == "cuts" or len(cut.periods) == 1 or key in self._copies:
            return [self._writer.row(cut)]
        actual = actual_series(self.system, self.errors, cut.errors)
        self._copies[key] = copy = Copy(self.master, cut.errors, actual, cut.periods)
        limits = (self.system.on_limit(m.period, lim) for m in cut.multipliers for lim in m.limits)
        return copy.rows + [copy.network_row(limit) for limit in limits]

    def repair(self, integers: Floats) -> Point | None:
        """Fix the commitment, and prove a dispatch in each way that could beat the best."""
        master, fixed = self.master, integers.round()
        with master.undisturbed(), self.run.in_phase("proof"):
            master.bound_integers(fixed, fixed)
            relaxed = self._dispatch(None, Effort.PROVE if self.is_tiny else Effort.RECHECK)
            if not relaxed:
                return None
            exact = self._incumbent(relaxed, None)
            # The bands go first. Where they cost no more they are kept, as they promise more.
            best = self._banded.repair(fixed)
            master.bound_integers(fixed, fixed)
            if exact.proved and relaxed.objective < self._cutoff():
                self.run.offer(exact)
                return relaxed
            for band in self.bands:
                if relaxed.objective < self._cutoff():
                    best = self._offer(band) or best
            return best if self.run.best else self._offer(None)

    def _offer(self, band: InnerBand | None) -> Point | None:
        """With no band, the schedule may be one that is neither proved nor known to fail."""
        point = self._dispatch(band, Effort.PROVE)
        if point:
            self.run.offer(self._incumbent(point, band))
        return point

    def _cutoff(self) -> float:
        upper = self.run.upper_bound
        return upper - SAME_COST * abs(upper) if np.isfinite(upper) else upper

    def _dispatch(self, band: InnerBand | None, effort: Effort) -> Point | None:
        self.master.restrict([band.restriction, "affine"] if band else ["affine"])
        return self.tighten(effort, cutoff=self._cutoff())

    def _incumbent(self, point: Point, band: InnerBand | None) -> DayIncumbent:
        """The point must be the master's last solve."""
        return DayIncumbent(
            point.objective,
            point.values,
            with_full_reach(self.system, point.schedule),
            self.master.binding_rows(),
            [found.record(self.system.case.hours) for found in point.findings],
            guarantee="whole_day",
            ramp_safe=band.ramp_safe(point.values, point.schedule) if band else None,
        )
