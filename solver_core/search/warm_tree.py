"""Branch and bound on the master itself, so that each node starts warm and cuts come as needed.

HiGHS's own search spends seconds on each round of cuts once the rows are dense. Here a node takes
milliseconds, and a few decisions on large units often carry most of the gap.
"""

import heapq
import itertools
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..benders.loop import Benders
from ..commitment.master import Restriction
from ..linear_program import Basis
from ..security.checker import Effort
from .dive import Bounds, dive
from .fractions import Stretch, open_stretches, stakes

TRIAL_BRANCHES = 2
SHARE_OF_TIME_DIVING = 0.4
MOST_BASES_KEPT = 500


@dataclass(order=True)
class Node:
    objective: float
    number: int
    decisions: tuple[tuple[int, int], ...] = field(compare=False)
    """(position among the integers, value)."""
    stretches: list[Stretch] = field(compare=False)
    basis: Basis | None = field(compare=False)


class WarmTree:
    """Best bound first, with a dive from the best node every so often."""

    def __init__(self, benders: Benders, restrictions: Collection[Restriction]) -> None:
        self._benders, self._restrictions = benders, restrictions
        self._master, self._run = benders.master, benders.run
        self._numbers, self._random = itertools.count(), np.random.default_rng(0)
        self._stakes = stakes(self._master)
        # What branching down and up has raised the bound by, for each owner.
        self._gains, self._trials = np.zeros((2, 2, len(self._stakes)))
        self._open: list[Node] = []
        self._closed_bound = np.inf
        self._started_s, self._diving_s = self._run.elapsed_s, 0.0
        self._master.restrict(restrictions)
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
            self._diving_s < SHARE_OF_TIME_DIVING * (self._run.elapsed_s - self._started_s)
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

    def _enter(self, decisions: tuple[tuple[int, int], ...], basis: Basis | None) -> Bounds:
        lower, upper = self._master.integer_lower.copy(), self._master.integer_upper.copy()
        for position, value in decisions:
            lower[position] = upper[position] = value
        self._master.bound_integers(lower, upper)
        if basis:
            self._master.lp.restore(basis)
        return Bounds(lower, upper)

    def _solved(self, decisions: tuple[tuple[int, int], ...], basis: Basis | None = None) -> Node:
        self._enter(decisions, basis)
        lp, best = self._master.lp, self._run.upper_bound
        if self._benders.solve_master(cutoff=best):
            return self._node(decisions, lp.objective, lp.values)
        self._closed_bound = min(self._closed_bound, best)
        return Node(np.inf, 0, decisions, [], None)

    def _node(
        self, decisions: tuple[tuple[int, int], ...], objective: float, values: Floats
    ) -> Node:
        stretches = open_stretches(self._master, values[self._master.integers])
        basis = self._master.lp.basis if len(self._open) < MOST_BASES_KEPT else None
        # Among equal bounds the newest node goes first, which leads to a schedule.
        return Node(objective, -next(self._numbers), decisions, stretches, basis)

    def _check(self, node: Node) -> None:
        """A node with whole commitments is closed only once no check cuts it off."""
        self._enter(node.decisions, node.basis)
        best = self._run.upper_bound
        point = self._benders.tighten(Effort.PROVE, cutoff=best)
        if not point:
            self._closed_bound = min(self._closed_bound, best)
            return
        checked = self._node(node.decisions, point.objective, point.values)
        if checked.stretches:
            self._keep(checked)
        else:
            self._closed_bound = min(self._closed_bound, point.objective)
            self._benders.repair(point.values[self._master.integers])

    def _dive(self, node: Node, between_steps: Callable[[], None]) -> None:
        benders, began_s = self._benders, self._run.elapsed_s
        with self._run.in_phase("dive"):
            self._master.restrict(benders.for_schedules)
            bounds = self._enter(node.decisions, node.basis)
            if point := benders.tighten(Effort.RECHECK, cutoff=self._run.upper_bound):
                found = dive(
                    benders, point, bounds, random=self._random, between_steps=between_steps
                )
                if found is not None:
                    benders.repair(found)
            self._master.restrict(self._restrictions)
        self._diving_s += self._run.elapsed_s - began_s

    def _candidates(self, node: Node) -> list[Stretch]:
        """The stretch that promises most, and runners-up whose owner has never been tried."""
        per_stake = (self._gains.sum(1) + 1e-9) / ((self._trials * self._stakes).sum(1) + 1e-9)
        guess = (self._gains + 0.3 * per_stake[:, None] * self._stakes) / (self._trials + 0.3)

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
