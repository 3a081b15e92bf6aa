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
from .exposure import AffineRule, Breach, Edge, limit_breaches
from .program import PieceProgram, RuleProgram
from .regions import CurtailedSet, Region, WholeSet

MOST_LIMIT_FEATURES = 1
MOST_PIECE_FEATURES = 8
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
        self._rules = [RuleSearch(recourse, region, should_stop) for region in regions]

    @property
    def critical_points(self) -> list[Floats]:
        """The errors that held the last rule back: good places to look for a true cut."""
        return [sample.point for sample in self._rules[0].binding]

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


class RuleSearch:
    """For one region. On a piece of the set the rule is freer, and gives no cuts."""

    def __init__(
        self,
        recourse: Recourse,
        region: Region,
        should_stop: Callable[[], bool],
        *,
        is_piece: bool = False,
    ) -> None:
        self._is_piece = is_piece
        self._recourse, self._region, self._should_stop = recourse, region, should_stop
        self.featured: list[Limit | Edge] = []
        self.binding: list[Breach] = []
        """The samples that held the last rule back, dearest first."""

    @cached_property
    def _program(self) -> RuleProgram:
        program = PieceProgram if self._is_piece else RuleProgram
        return program(self._recourse, self._region, self.featured, self._should_stop)

    @property
    def samples(self) -> list[Breach]:
        return self._program.samples

    @property
    def ways(self) -> Floats:
        """Its features, and the errors' part in what held it back."""
        held = self._program.exposure([sample.what for sample in self.binding])
        return np.vstack([self._program.features, held])

    def start_from(self, featured: list[Limit | Edge], samples: list[Breach]) -> None:
        self.featured = list(featured)
        self.__dict__.pop("_program", None)
        self._program.require(samples)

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
            if fails and (probed or self._is_piece):
                self.binding = [sample for sample, _ in program.binding_samples()]
                return Finding(recourse.period, [] if self._is_piece else program.cuts(MOST_CUTS))
            probed = fails
            rule, outside_mw = program.rule()
            breaches, checks = limit_breaches(recourse, self._region, rule)
            breaches += program.edge_breaches(self._region, rule)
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
        """Let the rule react to what exposes it most, if that is new and the rule may grow."""
        old, most = self._program, MOST_PIECE_FEATURES if self._is_piece else MOST_LIMIT_FEATURES
        if len(self.featured) >= most:
            return False
        weights = {k: w for k, w in old.weights().items() if self._is_piece or isinstance(k, Limit)}
        exposure = old.exposure(list(weights))
        unseen = exposure - exposure @ np.linalg.pinv(old.features) @ old.features
        swing = self._region.quick_bounds(exposure) + self._region.quick_bounds(-exposure)
        worth = swing * list(weights.values()) * (abs(unseen).max(axis=1) > 1e-6)
        if not (worth > 1e-9).any():
            return False
        self.featured.append(list(weights)[worth.argmax()])
        binding = [sample for sample, _ in old.binding_samples()]
        self.start_from(self.featured, old.samples if self._is_piece else binding)
        return True

    def _rests_on_estimates(self) -> bool:
        return any(sample.normal is not None for sample in self.samples)

    def _tighten(self) -> None:
        """A cut must not ask for points outside the set. Those that bind are moved into it."""
        program = self._program
        binding = [sample for sample, _ in program.binding_samples() if sample.normal is not None]
        exact = [sample for sample in program.samples if sample.normal is None]
        self.start_from(self.featured, exact + [self._exact(sample) for sample in binding])

    def _exact(self, breach: Breach) -> Breach:
        if breach.normal is None:
            return breach
        point, bound = self._region.tightened(breach.normal)
        estimate = float(breach.normal @ breach.point)
        return Breach(breach.what, point, breach.bound_mw - estimate + bound)
