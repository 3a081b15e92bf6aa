"""Finding and proving a rule, by cutting planes.

Sources move linearly with a few features of the errors. A limit's flow is then linear in the
errors too, so one `extreme` call checks it for the whole set.
"""

from collections.abc import Callable

import numpy as np

from ...arrays import Floats
from ...grid.limits import Limit
from ...linear_program import SolverError
from ...recourse.period import PeriodState
from ..finding import Finding
from .exposure import Rule, floor_breaches, limit_breaches
from .program import RuleProgram
from .regions import CurtailedSet, Region, WholeSet

MOST_LIMIT_FEATURES = 1
MOST_ROUNDS = 200
MOST_CUTS = 4


class AffineProof:
    """Tries a rule on each region. Once the master has been cut for one, it stays with that."""

    def __init__(self, state: PeriodState, should_stop: Callable[[], bool]) -> None:
        errors = state.errors
        self._rules = [_RuleSearch(state, WholeSet(errors), should_stop)]
        if errors.harmless.any():
            sign = state.system.case.series.net_load_sign[errors.series]
            self._rules.append(_RuleSearch(state, CurtailedSet(errors, sign), should_stop))

    @property
    def critical_points(self) -> list[Floats]:
        """The errors that held the last rule back: good places to look for a true cut."""
        return self._rules[0].critical_points

    def prove(self) -> Finding:
        """A proof, or a cut that the bands must meet for a rule to exist."""
        failures = []
        for rule in self._rules:
            if (finding := rule.prove()).proved:
                return finding
            failures.append(
                (finding.cuts[0].shortfall_mw if finding.cuts else np.inf, rule, finding)
            )
        _, nearest, finding = min(failures, key=lambda failure: failure[0])
        self._rules = [nearest]
        return finding


class _RuleSearch:
    def __init__(self, state: PeriodState, region: Region, should_stop: Callable[[], bool]) -> None:
        self._state, self._region, self._should_stop = state, region, should_stop
        self._featured: list[Limit] = []
        self._program = RuleProgram(state, region, [], should_stop)
        self.critical_points: list[Floats] = []

    def prove(self) -> Finding:
        state, probed = self._state, False
        self._program.hold()
        for _ in range(MOST_ROUNDS):
            program = self._program
            if not self._solve():
                break
            fails = program.lp.objective > state.tolerance_mw / 2
            if fails and self._add_feature():
                continue
            # A cut from few samples is shallow, so the failing rule is probed once for more.
            if fails and probed:
                self.critical_points = [point for (_, point), _ in program.binding_samples()]
                return Finding(state.period, program.cuts(MOST_CUTS))
            probed = fails
            rule, outside_mw = program.rule()
            breaches, checks = limit_breaches(state, self._region, rule)
            breaches += floor_breaches(state, self._region, rule)
            bound = sum(breach.bound_mw for breach in breaches) + outside_mw + self._imbalance(rule)
            if bound <= state.tolerance_mw:
                return Finding(state.period, [], "affine", bound, checks)
            if not breaches and not fails:
                break
            program.require([(breach.what, breach.point) for breach in breaches])
        return Finding(state.period)

    def _solve(self) -> bool:
        """A rule is only one way to a proof, so HiGHS failing on it does not end the solve."""
        try:
            return not self._should_stop() and self._program.lp.solve() == "optimal"
        except SolverError:
            return False

    def _imbalance(self, rule: Rule) -> float:
        """The most that the LP's tolerances leave."""
        balance, bounds = self._state.system.balance, self._region.quick_bounds
        constant, slope = balance @ rule.constant, balance @ rule.slope
        return float(np.maximum(constant + bounds(slope), bounds(-slope) - constant).clip(0).sum())

    def _add_feature(self) -> bool:
        """Let the rule react to the limit whose exposure costs the most, if it may still grow."""
        state, old = self._state, self._program
        weights = {k: w for k, w in old.limit_weights().items() if k not in self._featured}
        if not weights or len(self._featured) >= MOST_LIMIT_FEATURES:
            return False
        system = state.system
        exposure = system.limits.factors(list(weights))[:, system.sources.series]
        exposure = exposure[:, state.errors.series]
        swing = self._region.quick_bounds(exposure) + self._region.quick_bounds(-exposure)
        self._featured.append(list(weights)[np.argmax(swing * list(weights.values()))])
        self._program = RuleProgram(state, self._region, self._featured, self._should_stop)
        self._program.require([sample for sample, _ in old.binding_samples()])
        return True
