"""A schedule from a fractional point, by settling the weightiest open decision at each step."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Floats, Ints
from ..benders.loop import Benders, Point
from ..commitment.master import INTEGRALITY, Bounds, Limited, Master, Setting
from ..security.finding import Effort
from .fractions import Stretch, initial_pseudocosts, open_stretches
from .sifting import near

# Below this level, switching off is tried before switching on.
MOSTLY_OFF = 0.25
NEARLY_ON = 0.9
MOST_DEAD_ENDS = 4
ROWS_FOR_A_NARROW_DIVE = 10_000
# A step that adds this share to the cost is tried again with every commitment open.
LARGE_LOSS = 0.015


def dive(
    benders: Benders,
    point: Point,
    within: Bounds | None = None,
    *,
    limits: tuple[Limited, ...] = (),
    random: np.random.Generator | None = None,
    between_steps: Callable[[], None] = lambda: None,
) -> Floats | None:
    """Whole commitments that pass every check and beat the best schedule, or None.

    With `random` the order varies, and what is fully on may change for as long as weighty
    decisions are open: slower, but broader.
    """
    master = benders.master
    within, weights = within or master.free, initial_pseudocosts(master)
    weights *= random.lognormal(0, 0.7, len(weights)) if random else 1
    bounds, steps, dead_ends = within, _Steps(benders, limits, _near(master, point)), 0
    while dead_ends < MOST_DEAD_ENDS:
        between_steps()
        levels = point.levels
        stretches = sorted(open_stretches(master, levels), key=lambda s: -_weight(s, weights))
        is_slight = bool(stretches) and _weight(stretches[0], weights) < _dear(benders, point)
        if not stretches:
            if steps.effort == Effort.PROVE:
                return levels.round()
            steps.effort = Effort.RECHECK if steps.effort is None else Effort.PROVE
        elif random is None or is_slight:
            is_on = (levels > 1 - INTEGRALITY) & ~master.is_standby
            bounds = Bounds(np.where(is_on, 1, bounds.lower), bounds.upper)
        leap = steps.leap(point, bounds, stretches) if is_slight else None
        deeper, bounds = leap or steps.take(point, bounds, stretches)
        if not deeper and benders.run.best and random:
            break
        # New cuts can overturn earlier decisions. Undo those to switch off, and then the rest.
        for looser in (Bounds(bounds.lower, within.upper), within):
            if not deeper:
                dead_ends, bounds = dead_ends + 1, looser
                steps.effort = steps.effort or Effort.RECHECK
                deeper = steps.solve(None, bounds)
        if not deeper:
            break
        point = deeper
    return None


@dataclass
class _Steps:
    """The solves of one dive."""

    benders: Benders
    limits: tuple[Limited, ...]
    nearby: Bounds | None
    effort: Effort | None = None
    longest_leap: int | None = None

    def leap(
        self, point: Point, bounds: Bounds, stretches: list[Stretch]
    ) -> tuple[Point, Bounds] | None:
        """Round many slight stretches at once. If that is dear, the next leap takes half."""
        is_standby = self.benders.master.is_standby
        taken = [each for each in stretches if not is_standby[each.entries[0]]][: self.longest_leap]
        if len(taken) < 2:
            return None
        rounded = Bounds(bounds.lower.copy(), bounds.upper.copy())
        for stretch in taken:
            if stretch.levels.max() < MOSTLY_OFF:
                rounded.upper[stretch.entries] = 0
            else:
                rounded.lower[_highest(stretch)] = 1
        if found := self.solve(self.nearby, rounded, point.objective + _dear(self.benders, point)):
            return found, rounded
        self.longest_leap = len(taken) // 2
        return None

    def take(
        self, point: Point, bounds: Bounds, stretches: list[Stretch]
    ) -> tuple[Point | None, Bounds]:
        """With no stretch left to settle, the point is only checked."""

        def step(region: Bounds | None) -> tuple[Point | None, Bounds]:
            solve = partial(self.solve, region)
            if stretches:
                return _settle(self.benders, solve, point, bounds, stretches)
            return solve(bounds), bounds

        deeper, decided = step(self.nearby)
        loss = (deeper.objective if deeper else self.benders.run.upper_bound) - point.objective
        if self.nearby and loss > LARGE_LOSS * abs(point.objective):
            # What it takes may be a unit that the relaxation had no use for.
            deeper, decided = step(None)
            further = _near(self.benders.master, deeper) if deeper else None
            self.nearby = self.nearby.spanning(further) if further else None
        return deeper, decided

    def solve(self, region: Bounds | None, bounds: Bounds, cutoff: float = np.inf) -> Point | None:
        setting = Setting(bounds.within(region) if region else bounds, limits=self.limits)
        return self.benders.converge(
            self.effort, setting, min(cutoff, self.benders.run.upper_bound)
        )


def _near(master: Master, point: Point) -> Bounds | None:
    """Where to try a step first, if the master is so large that this is far quicker."""
    is_large = master.row_count >= ROWS_FOR_A_NARROW_DIVE and master.first_stage.balance_rows.size
    return near(master, point.levels) if is_large else None


def _dear(benders: Benders, point: Point) -> float:
    """A loss that is worth another solve to avoid."""
    return max(benders.run.options.relative_gap / 10, 5e-5) * abs(point.objective)


def _highest(stretch: Stretch) -> Ints:
    return stretch.entries[np.flatnonzero(stretch.levels >= 0.9 * stretch.levels.max())]


def _weight(stretch: Stretch, weights: Floats) -> float:
    undecided = np.minimum(stretch.levels, 1 - stretch.levels).sum()
    return float(weights[stretch.owner] * np.sqrt(undecided * (1 - stretch.levels).sum()))


def _settle(
    benders: Benders,
    solve: Callable[[Bounds, float], Point | None],
    point: Point,
    bounds: Bounds,
    stretches: list[Stretch],
) -> tuple[Point | None, Bounds]:
    """Round the first stretch the likelier way. If that is dear, try the other way too."""
    first, dear = stretches[0], _dear(benders, point)
    on, off = (Bounds(bounds.lower.copy(), bounds.upper.copy()) for _ in range(2))
    # The lightest stretches matter little, so those that are nearly on go along with the step.
    light = stretches[1 + len(stretches) // 2 :]
    for stretch in [first, *(each for each in light if each.levels.max() > NEARLY_ON)]:
        on.lower[_highest(stretch)] = 1
    off.upper[first.entries] = 0
    likelier, other = (off, on) if first.levels.max() < MOSTLY_OFF else (on, off)
    if (is_standby := benders.master.is_standby)[first.entries[0]]:
        # Only the standby is left, and to round it all up seldom costs anything.
        everything = Bounds(
            np.where(is_standby & (point.levels > 1e-9), 1, bounds.lower), bounds.upper
        )
        if found := solve(everything, point.objective + dear):
            return found, everything

    lp = benders.master.lp
    before, found = lp.basis, solve(likelier, np.inf)
    if found and found.objective <= point.objective + dear:
        return found, likelier
    # The two ways lie further from each other than from the point.
    after = lp.basis
    lp.restore(before)
    if rival := solve(other, found.objective if found else np.inf):
        return rival, other
    lp.restore(after)
    return found, likelier
