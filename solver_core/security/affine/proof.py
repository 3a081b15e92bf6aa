"""Finding and proving a rule, by cutting planes.

Sources move linearly with a few features of the errors. A limit's flow is then linear in the
errors too, so one support of the set checks it for the whole set.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...grid.limits import Limit
from ...linear_program import SolverError
from ...recourse.problem import Recourse
from ..finding import Finding
from .exposure import AffineRule, Breach, floor_breaches, limit_breaches
from .program import RuleProgram
from .regions import CurtailedSet, Region, WholeSet

MOST_LIMIT_FEATURES = 1
MOST_ROUNDS = 200
MOST_CUTS = 4
# After this many, estimates are too loose to be of use, and each breach gets an exact support.
MOST_TIGHTENINGS = 3


class AffineProof:
    """Tries a rule on each region. Once the master has been cut for one, it stays with that."""

    def __init__(self, recourse: Recourse, should_stop: Callable[[], bool]) -> None:
        window = recourse.window
        regions: list[Region] = [WholeSet(window)]
        if window.harmless.any():
            sign = recourse.system.case.series.net_load_sign[window.series]
            curtailed = CurtailedSet(window, sign)
            regions.append(curtailed)
            if window.errors.is_dear:
                regions = [curtailed] if curtailed.holds_calm else regions[::-1]
        self._rules = [_RuleSearch(recourse, region, should_stop) for region in regions]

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
    def __init__(self, recourse: Recourse, region: Region, should_stop: Callable[[], bool]) -> None:
        self._recourse, self._region, self._should_stop = recourse, region, should_stop
        self._featured: list[Limit] = []
        self.critical_points: list[Floats] = []

    @cached_property
    def _program(self) -> RuleProgram:
        return RuleProgram(self._recourse, self._region, self._featured, self._should_stop)

    def prove(self) -> Finding:
        recourse, probed, tightenings = self._recourse, False, 0
        self._program.hold()
        for _ in range(MOST_ROUNDS):
            program = self._program
            if not self._solve():
                break
            fails = program.lp.objective > recourse.tolerance_mw / 2
            if fails and self._add_feature():
                continue
            # A cut from few samples is shallow, so the failing rule is probed once for more.
            if fails and probed and self._rests_on_estimates():
                self._tighten()
                tightenings += 1
                continue
            if fails and probed:
                self.critical_points = [sample.point for sample, _ in program.binding_samples()]
                return Finding(recourse.period, program.cuts(MOST_CUTS))
            probed = fails
            rule, outside_mw = program.rule()
            breaches, checks = limit_breaches(recourse, self._region, rule)
            breaches += floor_breaches(recourse, self._region, rule)
            if tightenings >= MOST_TIGHTENINGS:
                breaches = [each for each in map(self._exact, breaches) if each.bound_mw > 1e-7]
            bound = sum(breach.bound_mw for breach in breaches) + outside_mw + self._imbalance(rule)
            if bound <= recourse.tolerance_mw:
                return Finding(recourse.period, [], "affine", bound, checks)
            if not breaches and not fails:
                break
            program.require(breaches)
        return Finding(recourse.period)

    def _solve(self) -> bool:
        """A rule is only one way to a proof, so HiGHS failing on it does not end the solve."""
        try:
            return not self._should_stop() and self._program.lp.solve() == "optimal"
        except SolverError:
            return False

    def _imbalance(self, rule: AffineRule) -> float:
        """The most that the LP's tolerances leave."""
        balance, bounds = self._recourse.system.balance, self._region.quick_bounds
        constant, slope = balance @ rule.constant, balance @ rule.slope
        return float(np.maximum(constant + bounds(slope), bounds(-slope) - constant).clip(0).sum())

    def _add_feature(self) -> bool:
        """Let the rule react to the limit whose exposure costs the most, if it may still grow."""
        recourse, old = self._recourse, self._program
        weights = {k: w for k, w in old.limit_weights().items() if k not in self._featured}
        if not weights or len(self._featured) >= MOST_LIMIT_FEATURES:
            return False
        system = recourse.system
        exposure = system.limits.factors(list(weights))[:, system.sources.series]
        exposure = exposure[:, recourse.window.series]
        swing = self._region.quick_bounds(exposure) + self._region.quick_bounds(-exposure)
        self._featured.append(list(weights)[np.argmax(swing * list(weights.values()))])
        self._start_again([sample for sample, _ in old.binding_samples()])
        return True

    def _rests_on_estimates(self) -> bool:
        return any(sample.normal is not None for sample in self._program.samples)

    def _tighten(self) -> None:
        """A cut must not ask for points outside the set. Those that bind are moved into it."""
        program = self._program
        binding = [sample for sample, _ in program.binding_samples() if sample.normal is not None]
        exact = [sample for sample in program.samples if sample.normal is None]
        self._start_again(exact + [self._exact(sample) for sample in binding])

    def _exact(self, breach: Breach) -> Breach:
        if breach.normal is None:
            return breach
        point, bound = self._region.tightened(breach.normal)
        return Breach(breach.what, point, breach.bound_mw - breach.normal @ breach.point + bound)

    def _start_again(self, samples: list[Breach]) -> None:
        del self._program
        self._program.require(samples)
