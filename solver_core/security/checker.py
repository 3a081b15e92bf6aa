"""Checking a schedule's bands, period by period, with the cheapest method that settles each."""

from collections.abc import Callable, Iterator
from enum import IntEnum

from ..grid.system import System
from ..recourse.period import Cut, PeriodErrors, PeriodState
from ..schedule import Schedule
from ..uncertainty.base import ErrorSet
from .affine.proof import AffineProof
from .finding import Finding
from .hard_points import HardPoints
from .precedents import Precedents
from .vertices import prove_by_vertices

FEW_SERIES = 8
MOST_CUTS = 4
SOLVES_TO_EXPLORE = 25
SOLVES_BEFORE_AFFINE = 300
SOLVES_TO_PROVE = 4000


class Effort(IntEnum):
    """How far to go once the errors known to be hard have passed."""

    RECHECK = 0
    EXPLORE = 1
    PROVE = 2


class _StateChecker:
    def __init__(self, state: PeriodState, should_stop: Callable[[], bool]) -> None:
        self.state, self._should_stop = state, should_stop
        self._hard = HardPoints()
        self._affine: AffineProof | None = None
        self._seeded = False
        self._has_few_series = len(state.errors.series) <= FEW_SERIES
        self._vertices_may_end = len(state.errors.series) <= 2 * FEW_SERIES

    def check(self, effort: Effort) -> Finding:
        if not self._seeded:
            self._seeded = True
            self._remember([stress.cut for stress in self.state.reserve_stresses()])
        finding = Finding(self.state.period, self._hard.search(self.state, MOST_CUTS))
        if not finding.cuts and effort == Effort.PROVE:
            finding = self._prove()
        elif not finding.cuts and effort == Effort.EXPLORE and self._vertices_may_end:
            finding = self._by_vertices(SOLVES_TO_EXPLORE)
        self._remember(finding.cuts)
        return finding

    def _remember(self, cuts: list[Cut]) -> None:
        for cut in cuts:
            if cut.errors is not None:
                self._hard.remember(cut.errors[:, self.state.period], self.state.base)

    def _by_vertices(self, most_solves: int) -> Finding:
        return prove_by_vertices(self.state, most_solves, MOST_CUTS, self._should_stop)

    def _prove(self) -> Finding:
        if self._has_few_series:
            exact = self._by_vertices(SOLVES_BEFORE_AFFINE)
            if exact.proved or exact.cuts:
                return exact
        self._affine = self._affine or AffineProof(self.state, self._should_stop)
        affine = self._affine.prove()
        if affine.proved:
            return affine
        for point in self._affine.critical_points[:MOST_CUTS]:
            self._hard.remember(point, self.state.base)
        if cuts := self._hard.search(self.state, MOST_CUTS):
            return Finding(self.state.period, cuts + affine.cuts * (not self._vertices_may_end))
        if self._vertices_may_end:
            exact = self._by_vertices(
                SOLVES_TO_PROVE if self._has_few_series else SOLVES_BEFORE_AFFINE
            )
            if exact.proved or exact.cuts:
                return exact
            self._vertices_may_end = False
        return affine


class BandChecker:
    """Holds what is learnt about each period, so that later checks are quicker."""

    def __init__(
        self, system: System, errors: ErrorSet, should_stop: Callable[[], bool] = lambda: False
    ) -> None:
        self._system, self._should_stop = system, should_stop
        self.periods = [PeriodErrors(system, errors, t) for t in range(system.case.periods)]
        self._checkers: dict[tuple[int, bool], _StateChecker] = {}
        self._precedents = Precedents(system)
        self._settled: dict[int, tuple[Schedule, Effort, Finding]] = {}

    @property
    def needs_rules(self) -> bool:
        """Whether the series are so many that proofs will mostly be by affine rules."""
        return len(self.periods[0].series) > FEW_SERIES

    def reserve_cuts(self, schedule: Schedule) -> list[Cut]:
        """The cuts that are known without a search."""
        intact = (next(self._states(schedule, t)).state for t in range(len(self.periods)))
        return [stress.cut for state in intact for stress in state.reserve_stresses()]

    def check(self, schedule: Schedule, effort: Effort) -> list[Finding]:
        """One finding a period, covering the loss of each listed unit too."""
        findings = [self._check(schedule, period, effort) for period in range(len(self.periods))]
        failing = [finding for finding in findings if finding.cuts]
        self._precedents.remember([cut for finding in failing for cut in finding.cuts])
        for finding in failing:
            intact = next(self._states(schedule, finding.period)).state
            known = {round(cut.shortfall_mw, 6) for cut in finding.cuts}
            borrowed = self._precedents.cuts(intact, MOST_CUTS)
            finding.cuts += [cut for cut in borrowed if round(cut.shortfall_mw, 6) not in known]
        return findings

    def _check(self, schedule: Schedule, period: int, effort: Effort) -> Finding:
        if period in self._settled:
            earlier, spent, finding = self._settled[period]
            enough = finding.proved or (effort <= spent < Effort.PROVE)
            if enough and schedule.covers(earlier, period):
                return finding
        findings, cuts = [], []
        for checker in self._states(schedule, period):
            if self._should_stop():
                return Finding(period)
            findings.append(checker.check(effort))
            cuts += findings[-1].cuts
            if len(cuts) >= MOST_CUTS:
                break
        finding = Finding(period, cuts, checks=sum(found.checks for found in findings))
        if all(found.proved for found in findings):
            affine = any(found.method == "affine" for found in findings)
            finding.method = "affine" if affine else "vertices"
            finding.violation_bound_mw = max(found.violation_bound_mw for found in findings)
        if not cuts:
            self._settled[period] = schedule, effort, finding
        return finding

    def _states(self, schedule: Schedule, period: int) -> Iterator[_StateChecker]:
        """The intact period, then the loss of each unit that is on, largest first."""
        high = schedule.high[:, period]
        running = [unit for unit in self._system.losable_units.tolist() if high[unit] > 0]
        for lost in [None, *sorted(running, key=lambda unit: -high[unit])]:
            key = period, lost is not None
            if key not in self._checkers:
                state = PeriodState(self._system, self.periods[period], unit_lost=key[1])
                self._checkers[key] = _StateChecker(state, self._should_stop)
            self._checkers[key].state.hold(schedule, lost)
            yield self._checkers[key]
