"""Branch and cut on the master itself, so that each node starts warm and cuts come as needed.

HiGHS's own search spends seconds on each round of cuts once the rows are dense. Here a node takes
milliseconds, and a few decisions on large units often carry most of the gap.
"""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..benders.loop import Benders, Point
from ..commitment.master import Bounds, Setting
from ..reduction.program import Checkpoint
from ..security.finding import Effort
from .dive import dive
from .fractions import Stretch, initial_pseudocosts, open_stretches
from .repair import Repair
from .side_search import SideSearch

TRIAL_BRANCHES = 2
SHARE_OF_WORK_DIVING = 0.4
MOST_BASES_KEPT = 500
# Rationing leaves a gap that only telling commitments apart one by one can close.
MOST_WHOLE_BRANCHES = 300


def branch(benders: Benders, repair: Repair, side: SideSearch) -> None:
    """Solve the master's MIP as far as the gap asks, with HiGHS's search on the other core."""
    run = benders.run
    with run.in_phase("branching"):
        side.lead()
        tree = BranchAndCut(benders, repair)
        while True:
            benders.claim_bound(tree.bound)
            side.poll()
            if tree.is_spent or side.is_spent or run.closes_gap(max(tree.bound, side.bound)):
                return
            tree.step(side.poll)


@dataclass(order=True)
class Node:
    objective: float
    number: int
    decisions: tuple[tuple[int, int], ...] = field(compare=False)
    """(position among the integers, value)."""
    stretches: list[Stretch] = field(compare=False)
    basis: Checkpoint | None = field(compare=False)


class BranchAndCut:
    """Best bound first, with a dive from the best node every so often."""

    def __init__(self, benders: Benders, repair: Repair) -> None:
        self._benders, self._repair = benders, repair
        self._master, self._run = benders.master, benders.run
        self._numbers, self._random = itertools.count(), np.random.default_rng(0)
        self._prior = initial_pseudocosts(self._master)
        # Pseudocosts: what branching down and up has raised the bound by, for each owner.
        self._gains, self._trials = np.zeros((2, 2, len(self._prior)))
        self._open: list[Node] = []
        self._closed_bound = np.inf
        self._started_s, self._diving_s = self._run.work_s, 0.0
        self._whole_branches = 0
        self._keep(self._solved(()))

    @property
    def bound(self) -> float:
        return min(self._closed_bound, self._open[0].objective if self._open else np.inf)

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
        if (
            self._diving_s < SHARE_OF_WORK_DIVING * (self._run.work_s - self._started_s)
            and node.decisions
        ):
            self._dive(node, between_steps)
        trials = [self._branch(node, stretch) for stretch in self._candidates(node)]
        for child in max(trials, key=lambda children: self._score(node, children)):
            self._keep(child)
        self._run.report()

    def _keep(self, node: Node) -> None:
        if node.objective < np.inf:
            heapq.heappush(self._open, node)

    def _enter(self, decisions: tuple[tuple[int, int], ...], basis: Checkpoint | None) -> Bounds:
        lower, upper = (bound.copy() for bound in self._master.free)
        for position, value in decisions:
            lower[position] = upper[position] = value
        if basis:
            self._master.lp.restore(basis)
        return Bounds(lower, upper)

    def _solved(
        self, decisions: tuple[tuple[int, int], ...], basis: Checkpoint | None = None
    ) -> Node:
        setting, best = Setting(self._enter(decisions, basis)), self._run.upper_bound
        if point := self._benders.solve_master(setting, best):
            return self._node(decisions, point)
        self._close(best)
        return Node(np.inf, 0, decisions, [], None)

    def _node(self, decisions: tuple[tuple[int, int], ...], point: Point) -> Node:
        stretches = open_stretches(self._master, point.levels)
        basis = self._master.lp.basis if len(self._open) < MOST_BASES_KEPT else None
        # Among equal bounds the newest node goes first, which leads to a schedule.
        return Node(point.objective, -next(self._numbers), decisions, stretches, basis)

    def _close(self, bound: float) -> None:
        self._closed_bound = min(self._closed_bound, bound)

    def _check(self, node: Node) -> None:
        """A node with whole commitments is closed only once no check cuts it off."""
        run, bounds = self._run, self._enter(node.decisions, node.basis)
        if not (point := self._benders.converge(Effort.PROVE, Setting(bounds), run.upper_bound)):
            return self._close(run.upper_bound)
        if (checked := self._node(node.decisions, point)).stretches:
            return self._keep(checked)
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
            self._keep(self._solved((*node.decisions, (int(free[0]), value)), checked.basis))
        return None

    def _dive(self, node: Node, between_steps: Callable[[], None]) -> None:
        benders, run, began_s = self._repair.newest, self._run, self._run.work_s
        with run.in_phase("dive"):
            bounds = self._enter(node.decisions, node.basis)
            if point := benders.converge(Effort.RECHECK, Setting(bounds), run.upper_bound):
                found = dive(
                    benders, point, bounds, random=self._random, between_steps=between_steps
                )
                if found is not None:
                    self._repair(found)
        self._diving_s += run.work_s - began_s

    def _candidates(self, node: Node) -> list[Stretch]:
        """The stretch that promises most, and runners-up whose owner has never been tried."""
        per_prior = (self._gains.sum(1) + 1e-9) / ((self._trials * self._prior).sum(1) + 1e-9)
        guess = (self._gains + 0.3 * per_prior[:, None] * self._prior) / (self._trials + 0.3)

        def promise(stretch: Stretch) -> float:
            return float(np.prod(guess[:, stretch.owner] * _pivot(stretch)[1]))

        best, *others = sorted(node.stretches, key=promise, reverse=True)[:TRIAL_BRANCHES]
        return [best, *(other for other in others if not self._trials[0, other.owner])]

    def _branch(self, node: Node, stretch: Stretch) -> list[Node]:
        position, moves = _pivot(stretch)
        ceiling = min(self._run.upper_bound, node.objective + 0.02 * abs(node.objective))
        children = [self._solved((*node.decisions, (position, v)), node.basis) for v in (0, 1)]
        for way, child in enumerate(children):
            gain = max(min(child.objective, ceiling) - node.objective, 0)
            self._gains[way, stretch.owner] += gain / max(moves[way], 0.05)
            self._trials[way, stretch.owner] += 1
        return children

    @staticmethod
    def _score(node: Node, children: list[Node]) -> float:
        return float(np.prod([max(child.objective - node.objective, 1e-6) for child in children]))


def _pivot(stretch: Stretch) -> tuple[int, Floats]:
    """The middle of a stretch, and how far the stretch moves if that goes off or on."""
    mass = np.minimum(stretch.levels, 1 - stretch.levels).cumsum()
    middle = np.searchsorted(mass, mass[-1] / 2)
    level = stretch.levels[middle]
    return int(stretch.entries[middle]), np.array([level, 1 - level]) * len(mass)
