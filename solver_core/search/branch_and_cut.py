"""Branch and cut on the master itself, so that each node starts warm and cuts come as needed.

HiGHS's own search spends seconds on each round of cuts once the rows are dense. Here a node takes
milliseconds, and a few decisions on large units often carry most of the gap.
"""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..benders.loop import Benders, Point
from ..commitment.master import Bounds, Setting
from ..reduction.program import Checkpoint
from ..security.finding import Effort
from .dive import dive
from .fleets import Fleets
from .fractions import Stretch, initial_pseudocosts, open_stretches
from .repair import Repair
from .side_search import SideSearch
from .tightening import tighten

TRIAL_BRANCHES = 2
SHARE_OF_WORK_DIVING = 0.4
MOST_BASES_KEPT = 500
NEARLY_ALL = 0.999
BRIEF_S = 0.03
# Rationing leaves a gap that only telling commitments apart one by one can close.
MOST_WHOLE_BRANCHES = 300


def branch(benders: Benders, repair: Repair, side: SideSearch) -> None:
    """Solve the master's MIP as far as the gap asks, with the other core's help."""
    run = benders.run
    with run.in_phase("branching"):
        if side.leads:
            _branch_briefly(benders, repair, side)
        while side.leads:
            side.follow()
        tree = BranchAndCut(benders, repair, has_both_cores=side.is_idle)
        while True:
            benders.claim_bound(tree.bound)
            side.poll()
            if tree.is_spent or side.is_spent or run.closes_gap(max(tree.bound, side.bound)):
                return
            tree.step(side.poll)


def _branch_briefly(benders: Benders, repair: Repair, side: SideSearch) -> None:
    """A few branchings on large units often close the gap long before HiGHS does."""
    run = benders.run
    tree = BranchAndCut(benders, repair, has_both_cores=False, is_brief=True)
    until_s = run.work_s + BRIEF_S
    while run.work_s < until_s and not tree.is_spent:
        tree.step(side.poll)
        benders.claim_bound(tree.bound)
        run.stop_if_due()


class Branch(NamedTuple):
    position: int
    """Among the integers, and after those among the fleets' counts."""
    lower: float
    upper: float


@dataclass(order=True)
class Node:
    objective: float
    number: int
    decisions: tuple[Branch, ...] = field(compare=False)
    stretches: list[Stretch] = field(compare=False)
    basis: Checkpoint | None = field(compare=False)


class BranchAndCut:
    """Best bound first, with a dive from the best node every so often."""

    def __init__(
        self, benders: Benders, repair: Repair, *, has_both_cores: bool, is_brief: bool = False
    ) -> None:
        """A brief one only branches: it adds no knapsack cuts, and makes no dives."""
        self._is_brief = is_brief
        self._benders, self._repair, self._has_both_cores = benders, repair, has_both_cores
        self._master, self._run = benders.master, benders.run
        self._numbers, self._random = itertools.count(), np.random.default_rng(0)
        self._fleets = Fleets(self._master)
        self._prior = self._fleets.with_pseudocosts(initial_pseudocosts(self._master))
        # Pseudocosts: what branching down and up has raised the bound by, for each owner.
        self._gains, self._trials = np.zeros((2, 2, len(self._prior)))
        self._open: list[Node] = []
        self._closed_bound = self._pruned_bound = np.inf
        self._whole_branches = 0
        free = Setting(self._master.free)
        if not is_brief and (root := benders.solve_master(free, self._run.upper_bound)):
            tighten(benders, root)
        self._keep(self._solved(()))
        self._started_s, self._diving_s = self._run.work_s, 0.0

    @property
    def bound(self) -> float:
        least_open = self._open[0].objective if self._open else np.inf
        return min(self._closed_bound, self._pruned_bound, least_open)

    @property
    def is_spent(self) -> bool:
        """No open node can raise the bound, or hold a schedule that is worth having."""
        slack = self._run.options.relative_gap / 4 * abs(self.bound)
        return not self._open or self._open[0].objective + slack >= self._closed_bound

    def step(self, between_steps: Callable[[], None]) -> None:
        node = heapq.heappop(self._open)
        if not node.stretches:
            self._check(node)
            return
        # Where nodes are so dear, a second dive from the root is not worth its cost.
        is_new = node.decisions or not (self._has_both_cores and self._run.best)
        is_due = self._diving_s <= SHARE_OF_WORK_DIVING * (self._run.work_s - self._started_s)
        if is_new and is_due and not self._is_brief:
            self._dive(node, between_steps)
        trials = [self._branch(node, stretch) for stretch in self._candidates(node)]
        for child in max(trials, key=lambda children: self._score(node, children)):
            self._keep(child)
        self._run.report()

    def _keep(self, node: Node) -> None:
        if node.objective < np.inf:
            heapq.heappush(self._open, node)

    def _enter(self, decisions: tuple[Branch, ...], basis: Checkpoint | None) -> Setting:
        lower, upper = (bound.copy() for bound in self._master.free)
        limits = [self._fleets.limit(*each) for each in decisions if each.position >= len(lower)]
        for position, least, most in decisions:
            if position < len(lower):
                lower[position], upper[position] = max(least, 0), min(most, 1)
        if basis:
            self._master.lp.restore(basis)
        return Setting(Bounds(lower, upper), limits=tuple(limits))

    @property
    def _enough(self) -> float:
        """A node that reaches this has done its part in closing the gap."""
        run = self._run
        slack = NEARLY_ALL * run.options.relative_gap * abs(run.upper_bound) if run.best else 0.0
        return run.upper_bound - slack

    def _children(self, node: Node, down: Branch, up: Branch) -> list[Node]:
        first, second = (*node.decisions, down), (*node.decisions, up)
        if not self._has_both_cores:
            return [self._solved(first, node.basis), self._solved(second, node.basis)]
        setting = self._benders.restricted(self._enter(second, node.basis))
        with self._master.solve_ahead(setting, self._enough) as ahead:
            child = self._solved(first, node.basis)
            ahead.adopt()
        return [child, self._solved(second)]

    def _solved(self, decisions: tuple[Branch, ...], basis: Checkpoint | None = None) -> Node:
        enough = self._enough
        if point := self._benders.solve_master(self._enter(decisions, basis), enough):
            return self._node(decisions, point)
        self._pruned_bound = min(self._pruned_bound, enough)
        return Node(np.inf, 0, decisions, [], None)

    def _node(self, decisions: tuple[Branch, ...], point: Point) -> Node:
        stretches = open_stretches(self._master, point.levels, self._fleets.counts(point.levels))
        basis = self._master.lp.basis if len(self._open) < MOST_BASES_KEPT else None
        # Among equal bounds the newest node goes first, which leads to a schedule.
        return Node(point.objective, -next(self._numbers), decisions, stretches, basis)

    def _close(self, bound: float) -> None:
        self._closed_bound = min(self._closed_bound, bound)

    def _check(self, node: Node) -> None:
        """A node with whole commitments is closed only once no check cuts it off."""
        run, setting = self._run, self._enter(node.decisions, node.basis)
        if not (point := self._benders.converge(Effort.PROVE, setting, run.upper_bound)):
            return self._close(run.upper_bound)
        if (checked := self._node(node.decisions, point)).stretches:
            return self._keep(checked)
        bounds = setting.integers or self._master.free
        priced, free = self._repair(point.levels), np.flatnonzero(bounds.lower < bounds.upper)
        if not (
            priced and priced.is_rationed and run.is_within(0, point.objective, priced.optimum)
        ):
            return self._close(point.objective)
        # This commitment is settled, at more than its bound. Others in the node may cost less.
        self._whole_branches += 1
        if free.size and (
            run.closes_gap(point.objective) or self._whole_branches > MOST_WHOLE_BRANCHES
        ):
            return self._close(point.objective)
        self._close(run.upper_bound)
        for value in (0, 1) if free.size else ():
            self._keep(
                self._solved((*node.decisions, Branch(int(free[0]), value, value)), checked.basis)
            )
        return None

    def _dive(self, node: Node, between_steps: Callable[[], None]) -> None:
        benders, run, began_s = self._repair.newest, self._run, self._run.work_s
        with run.in_phase("dive"):
            setting = self._enter(node.decisions, node.basis)
            if point := benders.converge(Effort.RECHECK, setting, run.upper_bound):
                found = dive(
                    benders,
                    point,
                    setting.integers,
                    limits=setting.limits,
                    random=self._random,
                    between_steps=between_steps,
                )
                if found is not None:
                    self._repair(found)
        self._diving_s += run.work_s - began_s

    def _candidates(self, node: Node) -> list[Stretch]:
        """The stretch that promises most, and runners-up whose owner has never been tried."""
        per_prior = (self._gains.sum(1) + 1e-9) / ((self._trials * self._prior).sum(1) + 1e-9)
        guess = (self._gains + 0.3 * per_prior[:, None] * self._prior) / (self._trials + 0.3)

        def promise(stretch: Stretch) -> float:
            return float(np.prod(guess[:, stretch.owner] * _pivot(stretch)[2]))

        best, *others = sorted(node.stretches, key=promise, reverse=True)[:TRIAL_BRANCHES]
        return [best, *(other for other in others if not self._trials[0, other.owner])]

    def _branch(self, node: Node, stretch: Stretch) -> list[Node]:
        position, level, moves = _pivot(stretch)
        ways = (
            Branch(position, -np.inf, np.floor(level)),
            Branch(position, np.ceil(level), np.inf),
        )
        ceiling = min(self._run.upper_bound, node.objective + 0.02 * abs(node.objective))
        children = self._children(node, *ways)
        for way, child in enumerate(children):
            gain = max(min(child.objective, ceiling) - node.objective, 0)
            self._gains[way, stretch.owner] += gain / max(moves[way], 0.05)
            self._trials[way, stretch.owner] += 1
        return children

    @staticmethod
    def _score(node: Node, children: list[Node]) -> float:
        return float(np.prod([max(child.objective - node.objective, 1e-6) for child in children]))


def _pivot(stretch: Stretch) -> tuple[int, float, Floats]:
    """The middle of a stretch, and how far the stretch moves if that goes off or on."""
    parts = stretch.levels % 1
    mass = np.minimum(parts, 1 - parts).cumsum()
    middle = np.searchsorted(mass, mass[-1] / 2)
    part = parts[middle]
    return (
        int(stretch.entries[middle]),
        stretch.levels[middle],
        np.array([part, 1 - part]) * len(mass),
    )
