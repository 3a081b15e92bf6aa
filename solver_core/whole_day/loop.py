"""The Benders loop, with whole-day scenarios for its bound and whole-day proofs for its schedules."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Floats
from ..benders.loop import Benders, Point
from ..benders.run import Incumbent
from ..commitment.master import Restriction, Row
from ..schedule import Schedule, with_full_reach
from ..security.checker import Effort
from ..security.finding import Finding
from .day import DayCut, DayState, actual_series
from .inner_band import FixedBand, InnerBand
from .moving_band import MOST_SERIES, MovingBand
from .rows import Copy, CutWriter
from .scenarios import ScenarioSearch
from .totals import Totals
from .vertices import has_few_dimensions, prove_day_by_vertices

DEFAULT_METHOD = "cuts"
# Until a proof is asked for, shallower cuts than this take many rounds and move no bound.
SHALLOW_MW = 0.05
SAME_COST = 1e-7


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
            return super().examine(objective, values, effort)
        band = next((band for band in self.bands if band.restriction in restrictions), None)
        # An inner band's check covers each period, except for the loss of a unit.
        skips_periods = band and not self.system.losable_units.size
        point, rows = super().examine(objective, values, None if skips_periods else effort)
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
        """Fix the commitment, and prove its cheapest dispatch in each way that could beat the best."""
        master, before, fixed = self.master, self.master.restrictions, integers.round()
        master.bound_integers(fixed, fixed)
        with self.run.in_phase("proof"):
            relaxed = self._dispatch(["affine"], Effort.PROVE if self.is_tiny else Effort.RECHECK)
            best = relaxed and self._prove(relaxed, fixed)
        master.bound_integers()
        master.restrict(before)
        return best

    def _prove(self, relaxed: Point, fixed: Floats) -> Point | None:
        """`relaxed` was solved last, and no proof can do better than it."""
        best, unproven = None, self._incumbent(relaxed)
        # Where they cost no more, the bands win: they promise more.
        if point := self._banded.repair(fixed):
            best = point
        self.master.bound_integers(fixed, fixed)
        if unproven.proved and relaxed.objective < self._cutoff():
            self.run.offer(unproven)
            return relaxed
        for band in self.bands:
            if relaxed.objective >= self._cutoff():
                break
            if point := self._dispatch([band.restriction, "affine"], Effort.PROVE):
                self.run.offer(self._incumbent(best := point))
        if not self.run.best and (point := self._dispatch(["affine"], Effort.PROVE)):
            self.run.offer(self._incumbent(best := point))
        return best

    def _cutoff(self) -> float:
        upper = self.run.upper_bound
        return upper - SAME_COST * abs(upper) if np.isfinite(upper) else upper

    def _dispatch(self, restrictions: Iterable[Restriction], effort: Effort) -> Point | None:
        self.master.restrict(list(restrictions))
        return self.tighten(effort, cutoff=self._cutoff())

    def _incumbent(self, point: Point) -> Incumbent:
        """From the master's last solve."""
        checks = [found.record(self.system.case.hours) for found in point.findings]
        schedule = with_full_reach(self.system, point.schedule)
        binding = self.master.binding_rows()
        return Incumbent(point.objective, point.values, schedule, binding, checks, "whole_day")
