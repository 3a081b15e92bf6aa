"""Checking a schedule's bands, period by period, with the cheapest method that settles each."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..recourse.cut import Cut
from ..recourse.instance import Instance
from ..recourse.problem import Recourse
from ..recourse.window import Window
from ..schedule import Schedule, called_states, losses_to_check, with_started
from .affine.pieces import Allowance, PiecewiseProof
from .affine.proof import AffineProof
from .affine.regions import CurtailedSet
from .dual_pool import DualPool
from .finding import Effort, Finding, cuts_of
from .scenario_pool import ScenarioPool
from .starts import StartsAtWill
from .vertices import prove_by_vertices, prove_in_calm

FEW_SERIES = 8
MOST_CUTS = 4
POOL_SIZE = 24
SOLVES_TO_EXPLORE = 25
# Its own vertices are few, so the search often ends as a proof, which need not be repeated.
SOLVES_TO_EXPLORE_A_POLYTOPE = 80
SOLVES_BEFORE_AFFINE = 100
SOLVES_TO_PROVE = 4000
SETTLED_KEPT = 8


class PeriodChecker:
    """Holds what is learnt about each period, so that later checks are quicker."""

    def __init__(
        self,
        instance: Instance,
        should_stop: Callable[[], bool],
        *,
        unit_losses: bool = True,
        splits: Allowance | None = None,
    ) -> None:
        self.splits = splits or Allowance(0.0)
        """While it lasts, the set is split where one rule fails, which is dear but exact."""
        self._instance, self._should_stop, self._unit_losses = instance, should_stop, unit_losses
        self._provers: dict[tuple[int, bool], _PeriodProver] = {}
        self._duals = DualPool(instance.system)
        self._settled: dict[tuple[int, bool], deque[tuple[Schedule, set[int], Effort, Finding]]]
        self._settled = defaultdict(lambda: deque(maxlen=SETTLED_KEPT))
        self.needs_rules = len(instance.errors.series) > FEW_SERIES
        """Whether the series are so many that proofs will mostly be by affine rules."""

    def reserve_cuts(self, schedule: Schedule) -> list[Cut]:
        """The cuts that are known without a search."""
        periods = range(len(self._instance.periods))
        return [cut for t in periods for cut in self._intact(schedule, t).reserve_cuts()]

    def carried_cuts(self, schedule: Schedule) -> list[Cut]:
        """From an earlier solve's multipliers and today's data. The pools learn them too."""
        cuts = []
        for duals, lost in self._instance.carried.cuts:
            if (self._instance.is_uncertain or lost is not None) and not self._should_stop():
                prover = self._held(schedule, duals.period, lost)
                cuts.append(prover.recourse.cut([duals]))
        self._duals.learn(cuts)
        return cuts

    def separate(self, schedule: Schedule, effort: Effort) -> list[Finding]:
        """A proof is dear, so it waits until the quick search finds nothing in any period."""
        findings = self.check(schedule, Effort.RECHECK)
        is_done = effort == Effort.RECHECK or cuts_of(findings)
        return findings if is_done else self.check(schedule, effort)

    def check(
        self, schedule: Schedule, effort: Effort, periods: Iterable[int] | None = None
    ) -> list[Finding]:
        """One finding a period, covering every call of the standby and each listed unit's loss."""
        instance = self._instance
        # With no errors the forecast case is the intact one, and no unit need be started for it.
        states = called_states(instance.system, schedule) if instance.is_uncertain else []
        has_losses = self._unit_losses and instance.system.losable_units.size
        checks = [(state, False) for state in states] + [(schedule, True)] * bool(has_losses)
        findings = [
            _joined(t, (self._check(state, t, effort, losses) for state, losses in checks))
            for t in (range(len(instance.periods)) if periods is None else periods)
        ]
        self._duals.learn(cuts_of(findings))
        for finding in (finding for finding in findings if finding.cuts and states):
            known = {round(cut.shortfall_mw, 6) for cut in finding.cuts}
            borrowed = self._duals.cuts(self._intact(schedule, finding.period), MOST_CUTS)
            finding.cuts += [cut for cut in borrowed if round(cut.shortfall_mw, 6) not in known]
        return findings

    def _check(self, schedule: Schedule, period: int, effort: Effort, losses: bool) -> Finding:
        settled = self._settled[period, losses]
        # A unit that now stands by widens the bands, but is also one more to lose.
        lost = set(
            losses_to_check(self._instance.system, schedule, period).tolist() if losses else ()
        )
        for earlier, tried, spent, finding in settled:
            enough = finding.proved or (effort <= spent < Effort.PROVE)
            if enough and lost <= tried and schedule.covers(earlier, period):
                return finding
        finding = _joined(period, self._each(schedule, period, effort, losses))
        if not finding.cuts:
            settled.appendleft((schedule, lost, effort, finding))
        return finding

    def _each(
        self, schedule: Schedule, period: int, effort: Effort, losses: bool
    ) -> Iterator[Finding]:
        system, standby = self._instance.system, schedule.standby
        for lost in losses_to_check(system, schedule, period).tolist() if losses else [None]:
            if self._should_stop():
                yield Finding(period)
                return
            finding = self._held(schedule, period, lost).check(effort)
            if schedule.starts_at_will and not losses and not finding.proved:
                finding = self._at_will(schedule, period, effort) or finding
            if losses and not finding.proved and standby is not None and standby[:, period].any():
                # A small loss may leave no room for the turbines' minimum, and need none of them.
                idle = with_started(system, schedule, np.zeros_like(standby))
                alone = self._held(idle, period, lost).check(effort)
                finding = (
                    finding
                    if alone.cuts or (effort == Effort.PROVE and not alone.proved)
                    else alone
                )
            yield finding

    def _at_will(self, schedule: Schedule, period: int, effort: Effort) -> Finding | None:
        """Its cuts are the relaxation's. None if no unit has the choice."""
        system, rows = self._instance.system, self._instance.system.sources.standby
        low, remembers = schedule.low[rows], system.quick_starts.remembers
        if not (optional := (low[:, period] > 0) & ~remembers[:, 0]).any():
            return None
        prover = self._held(
            schedule.with_band(rows, low * remembers, schedule.high[rows]), period, None
        )
        relaxed = prover.check(effort)
        if relaxed.cuts or effort < Effort.PROVE:
            return Finding(period, relaxed.cuts)
        return StartsAtWill(prover.recourse, self._should_stop).prove(schedule, optional)

    def _intact(self, schedule: Schedule, period: int) -> Recourse:
        return self._held(schedule, period, None).recourse

    def _held(self, schedule: Schedule, period: int, lost: int | None) -> "_PeriodProver":
        key = period, lost is not None
        if key not in self._provers:
            system, window = self._instance.system, self._instance.periods[period]
            recourse = Recourse(system, window, unit_lost=key[1], for_cuts=True)
            self._provers[key] = _PeriodProver(recourse, self._should_stop, self.splits)
        self._provers[key].recourse.hold(schedule, lost)
        return self._provers[key]


def _joined(period: int, parts: Iterable[Finding]) -> Finding:
    """Proved if all are. It takes no more once it has cuts enough."""
    joined = Finding(period, method="vertices")
    for part in parts:
        known = {(cut.key, cut.lost_unit) for cut in joined.cuts}
        joined.cuts += [cut for cut in part.cuts if (cut.key, cut.lost_unit) not in known]
        joined.checks += part.checks
        joined.violation_bound_mw = max(joined.violation_bound_mw, part.violation_bound_mw)
        if joined.proved and part.method != "vertices":
            joined.method = part.method
        if len(joined.cuts) >= MOST_CUTS:
            break
    return joined


class _PeriodProver:
    def __init__(
        self, recourse: Recourse, should_stop: Callable[[], bool], splits: Allowance
    ) -> None:
        self.recourse, self._should_stop, self._splits = recourse, should_stop, splits
        self._pieces: PiecewiseProof | None = None
        self._pool = ScenarioPool(recourse, should_stop, size=POOL_SIZE)
        self._affine: AffineProof | None = None
        self._seeded_for: Window | None = None
        self._has_few_series = len(recourse.window.series) <= FEW_SERIES
        self._vertices_may_end = len(recourse.window.series) <= 2 * FEW_SERIES

    def check(self, effort: Effort) -> Finding:
        # Bands that move with the errors have other extremes each time, and take no second rule.
        moves = self.recourse.schedule.participation is not None
        if is_rescaled := self._seeded_for is not self.recourse.window:
            self._seeded_for, self._affine, self._pieces = self.recourse.window, None, None
            self._pool.forget()
        if moves or is_rescaled:
            self._pool.learn(self.recourse.reserve_cuts())
        finding = Finding(self.recourse.period, self._pool.recheck(MOST_CUTS))
        if not finding.cuts and effort == Effort.PROVE:
            finding = self._by_vertices(SOLVES_TO_PROVE) if moves else self._prove()
        elif not finding.cuts and effort == Effort.EXPLORE and self._vertices_may_end:
            finding = self._by_vertices(
                SOLVES_TO_EXPLORE_A_POLYTOPE if self.recourse.window.planes() else SOLVES_TO_EXPLORE
            )
        self._pool.learn(finding.cuts)
        return finding

    def _by_vertices(self, most_solves: int) -> Finding:
        return prove_by_vertices(self.recourse, most_solves, MOST_CUTS, self._should_stop)

    def _is_calm(self) -> bool:
        """Whether a large set lets all wind fail at once, and so leaves few series to matter."""
        window, sign = self.recourse.window, self.recourse.system.case.series.net_load_sign
        if window.errors.is_dear and (~window.harmless).sum() <= FEW_SERIES // 2:
            return CurtailedSet(window, sign[window.series]).holds_calm
        return False

    def _prove(self) -> Finding:
        if self._has_few_series or self._is_calm():
            walk = prove_by_vertices if self._has_few_series else prove_in_calm
            exact = walk(self.recourse, SOLVES_BEFORE_AFFINE, MOST_CUTS, self._should_stop)
            if exact.proved or exact.cuts:
                return exact
        self._affine = self._affine or AffineProof(self.recourse, self._should_stop)
        affine = self._affine.prove()
        if affine.proved:
            return affine
        if not self._splits.is_spent:
            self._pieces = self._pieces or PiecewiseProof(self.recourse, self._should_stop)
            if (exact := self._pieces.prove(self._splits)).proved or exact.cuts:
                return exact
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
