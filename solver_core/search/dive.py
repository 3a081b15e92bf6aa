"""A schedule from a fractional point, by settling the weightiest open decision at each step."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from ..benders.loop import Benders, Point
from ..commitment.master import INTEGRALITY, Bounds, Setting
from ..security.finding import Effort
from .fractions import Stretch, initial_pseudocosts, open_stretches

# Below this level, switching off is tried before switching on.
MOSTLY_OFF = 0.25
NEARLY_ON = 0.9
MOST_DEAD_ENDS = 4


def dive(
    benders: Benders,
    point: Point,
    within: Bounds | None = None,
    *,
    random: np.random.Generator | None = None,
    between_steps: Callable[[], None] = lambda: None,
) -> Floats | None:
    """Whole commitments that pass every check and beat the best schedule, or None.

    With `random` the order varies, and what is fully on may still change: slower, but broader.
    """
    master = benders.master
    within, weights = within or master.free, initial_pseudocosts(master)
    weights *= random.lognormal(0, 0.7, len(weights)) if random else 1
    bounds, dead_ends = within, 0
    effort: Effort | None = None
    while dead_ends < MOST_DEAD_ENDS:
        between_steps()
        levels = point.levels
        stretches = sorted(open_stretches(master, levels), key=lambda s: -_weight(s, weights))
        if stretches:
            if random is None:
                is_on = (levels > 1 - INTEGRALITY) & ~master.is_standby
                bounds = Bounds(np.where(is_on, 1, bounds.lower), bounds.upper)
            deeper, bounds = _settle(benders, point, bounds, stretches, effort)
        elif effort == Effort.PROVE:
            return levels.round()
        else:
            effort = Effort.RECHECK if effort is None else Effort.PROVE
            deeper = _solve(benders, bounds, effort)
        if not deeper and benders.run.best:
            break
        # New cuts can overturn earlier decisions. Undo those to switch off, and then the rest.
        for looser in (Bounds(bounds.lower, within.upper), within):
            if not deeper:
                dead_ends, bounds = dead_ends + 1, looser
                effort = effort or Effort.RECHECK
                deeper = _solve(benders, bounds, effort)
        if not deeper:
            break
        point = deeper
    return None


def _weight(stretch: Stretch, weights: Floats) -> float:
    undecided = np.minimum(stretch.levels, 1 - stretch.levels).sum()
    return float(weights[stretch.owner] * np.sqrt(undecided * (1 - stretch.levels).sum()))


def _settle(
    benders: Benders, point: Point, bounds: Bounds, stretches: list[Stretch], effort: Effort | None
) -> tuple[Point | None, Bounds]:
    """Round the first stretch the likelier way. If that is dear, try the other way too."""
    first = stretches[0]
    dear = max(benders.run.options.relative_gap / 10, 5e-5) * abs(point.objective)
    on, off = (Bounds(bounds.lower.copy(), bounds.upper.copy()) for _ in range(2))
    # The lightest stretches matter little, so those that are nearly on go along with the step.
    light = stretches[1 + len(stretches) // 2 :]
    for stretch in [first, *(each for each in light if each.levels.max() > NEARLY_ON)]:
        on.lower[stretch.entries[stretch.levels >= 0.9 * stretch.levels.max()]] = 1
    off.upper[first.entries] = 0
    likelier, other = (off, on) if first.levels.max() < MOSTLY_OFF else (on, off)
    if (is_standby := benders.master.is_standby)[first.entries[0]]:
        # Only the standby is left, and to round it all up seldom costs anything.
        everything = Bounds(
            np.where(is_standby & (point.levels > 1e-9), 1, bounds.lower), bounds.upper
        )
        if found := _solve(benders, everything, effort, point.objective + dear):
            return found, everything

    found = _solve(benders, likelier, effort)
    if found and found.objective <= point.objective + dear:
        return found, likelier
    rival = _solve(benders, other, effort, found.objective if found else np.inf)
    return (rival, other) if rival else (found, likelier)


def _solve(
    benders: Benders, bounds: Bounds, effort: Effort | None, cutoff: float = np.inf
) -> Point | None:
    return benders.converge(effort, Setting(bounds), min(cutoff, benders.run.upper_bound))
