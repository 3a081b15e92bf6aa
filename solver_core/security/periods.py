"""Checking a schedule's bands, period by period, with the cheapest method that settles each."""

from collections.abc import Callable, Iterator

from ..recourse.cut import Cut
from ..recourse.instance import Instance
from ..recourse.problem import Recourse
from ..schedule import Schedule, losses_to_check
from .affine.proof import AffineProof
from .dual_pool import DualPool
from .finding import Effort, Finding, cuts_of
from .scenario_pool import ScenarioPool
from .vertices import prove_by_vertices

FEW_SERIES = 8
MOST_CUTS = 4
POOL_SIZE = 24
SOLVES_TO_EXPLORE = 25
SOLVES_BEFORE_AFFINE = 300
SOLVES_TO_PROVE = 4000


class PeriodChecker:
    """Holds what is learnt about each period, so that later checks are quicker."""

    def __init__(
        self, instance: Instance, should_stop: Callable[[], bool], *, unit_losses: bool = True
    ) -> None:
        self._instance, self._should_stop, self._unit_losses = instance, should_stop, unit_losses
        self._provers: dict[tuple[int, bool], _PeriodProver] = {}
        self._duals = DualPool(instance.system)
        self._settled: dict[int, tuple[Schedule, Effort, Finding]] = {}
        self.needs_rules = len(instance.errors.series) > FEW_SERIES
        """Whether the series are so many that proofs will mostly be by affine rules."""

    def reserve_cuts(self, schedule: Schedule) -> list[Cut]:
        """The cuts that are known without a search."""
        periods = range(len(self._instance.periods))
        return [cut for t in periods for cut in self._intact(schedule, t).reserve_cuts()]

    def separate(self, schedule: Schedule, effort: Effort) -> list[Finding]:
        """A proof is dear, so it waits until the quick search finds nothing in any period."""
        findings = self.check(schedule, Effort.RECHECK)
        is_done = effort == Effort.RECHECK or cuts_of(findings)
        return findings if is_done else self.check(schedule, effort)

    def check(self, schedule: Schedule, effort: Effort) -> list[Finding]:
        """One finding a period, covering the loss of each listed unit too."""
        findings = [self._check(schedule, t, effort) for t in range(len(self._instance.periods))]
        self._duals.learn(cuts_of(findings))
        for finding in (finding for finding in findings if finding.cuts):
            known = {round(cut.shortfall_mw, 6) for cut in finding.cuts}
            borrowed = self._duals.cuts(self._intact(schedule, finding.period), MOST_CUTS)
            finding.cuts += [cut for cut in borrowed if round(cut.shortfall_mw, 6) not in known]
        return findings

    def _check(self, schedule: Schedule, period: int, effort: Effort) -> Finding:
        if period in self._settled:
            earlier, spent, finding = self._settled[period]
            enough = finding.proved or (effort <= spent < Effort.PROVE)
            if enough and schedule.covers(earlier, period):
                return finding
        findings: list[Finding] = []
        for prover in self._states(schedule, period):
            if self._should_stop():
                return Finding(period)
            findings.append(prover.check(effort))
            if len(cuts_of(findings)) >= MOST_CUTS:
                break
        finding = Finding(period, cuts_of(findings), checks=sum(each.checks for each in findings))
        if all(each.proved for each in findings):
            affine = any(each.method == "affine" for each in findings)
            finding.method = "affine" if affine else "vertices"
            finding.violation_bound_mw = max(each.violation_bound_mw for each in findings)
        if not finding.cuts:
            self._settled[period] = schedule, effort, finding
        return finding

    def _intact(self, schedule: Schedule, period: int) -> Recourse:
        return next(self._states(schedule, period)).recourse

    def _states(self, schedule: Schedule, period: int) -> Iterator["_PeriodProver"]:
        """The intact period, and then the loss of each unit."""
        system, window = self._instance.system, self._instance.periods[period]
        losses = losses_to_check(system, schedule, period).tolist() if self._unit_losses else []
        for lost in [None, *losses]:
            key = period, lost is not None
            if key not in self._provers:
                recourse = Recourse(system, window, unit_lost=key[1])
                self._provers[key] = _PeriodProver(recourse, self._should_stop)
            self._provers[key].recourse.hold(schedule, lost)
            yield self._provers[key]


class _PeriodProver:
    def __init__(self, recourse: Recourse, should_stop: Callable[[], bool]) -> None:
        self.recourse, self._should_stop = recourse, should_stop
        self._pool = ScenarioPool(recourse, should_stop, size=POOL_SIZE)
        self._affine: AffineProof | None = None
        self._seeded = False
        self._has_few_series = len(recourse.window.series) <= FEW_SERIES
        self._vertices_may_end = len(recourse.window.series) <= 2 * FEW_SERIES

    def check(self, effort: Effort) -> Finding:
        # Bands that move with the errors have other extremes each time, and take no second rule.
        moves = self.recourse.schedule.participation is not None
        if moves or not self._seeded:
            self._seeded = True
            self._pool.learn(self.recourse.reserve_cuts())
        finding = Finding(self.recourse.period, self._pool.recheck(MOST_CUTS))
        if not finding.cuts and effort == Effort.PROVE:
            finding = self._by_vertices(SOLVES_TO_PROVE) if moves else self._prove()
        elif not finding.cuts and effort == Effort.EXPLORE and self._vertices_may_end:
            finding = self._by_vertices(SOLVES_TO_EXPLORE)
        self._pool.learn(finding.cuts)
        return finding

    def _by_vertices(self, most_solves: int) -> Finding:
        return prove_by_vertices(self.recourse, most_solves, MOST_CUTS, self._should_stop)

    def _prove(self) -> Finding:
        if self._has_few_series:
            exact = self._by_vertices(SOLVES_BEFORE_AFFINE)
            if exact.proved or exact.cuts:
                return exact
        self._affine = self._affine or AffineProof(self.recourse, self._should_stop)
        affine = self._affine.prove()
        if affine.proved:
            return affine
        for point in self._affine.critical_points[:MOST_CUTS]:
            self._pool.remember(point)
        if cuts := self._pool.recheck(MOST_CUTS):
            return Finding(affine.period, cuts + affine.cuts * (not self._vertices_may_end))
        if self._vertices_may_end:
            exact = self._by_vertices(
                SOLVES_TO_PROVE if self._has_few_series else SOLVES_BEFORE_AFFINE
            )
            if exact.proved or exact.cuts:
                return exact
            self._vertices_may_end = False
        return affine
