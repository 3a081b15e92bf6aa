"""The linear relaxation of a large master, by sifting.

Most commitments are plainly on or off. They stay fixed, and the LP is solved over the rest. Its
prices then show which of the fixed ones should change, and give a Lagrangian bound.
"""

from collections import deque

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ..arrays import Floats
from ..benders.loop import Benders, Point
from ..commitment.master import INTEGRALITY, Bounds, Master, Setting
from ..security.finding import Effort

# Until the master has done this much work, it is quick enough whole.
WORK_BEFORE_SIFTING = 6e7
LEVELS_KEPT, NEARBY_PERIODS = 4, 2
# A core that costs this much more than the last has prices enough to show what it lacks.
LONGEST_STEP = 0.03
SHARE_OF_GAP = 0.02
# A round of cuts must gain this many times that for another to follow.
LEAST_GAIN = 3
# A new core starts cold, so the open commitments must fall to this share to be worth one.
WORTH_SHRINKING = 0.6


def around(master: Master, *levels: Floats, periods: int = 1) -> Bounds:
    """Fixes the commitments on which all `levels` agree, for so many periods either way."""
    commitments = master.system.case.units.max_mw
    tables = np.array([each[: commitments.size].reshape(commitments.shape) for each in levels])
    least = minimum_filter1d(tables.min(axis=0), 2 * periods + 1, mode="nearest").ravel()
    most = maximum_filter1d(tables.max(axis=0), 2 * periods + 1, mode="nearest").ravel()
    return master.committing(least > 1 - INTEGRALITY, most > INTEGRALITY)


def near(master: Master, levels: Floats) -> Bounds:
    """What a dive from there needs. Units that may run for one period fill what rounding leaves."""
    units, (lower, upper) = master.system.case.units, around(master, levels, periods=NEARBY_PERIODS)
    upper[: units.max_mw.size].reshape(units.max_mw.shape)[units.min_up == 1] = 1
    return Bounds(lower, np.minimum(upper, master.free.upper))


class Sifting:
    """Keeps the open commitments from one relaxation to the next."""

    def __init__(self, master: Master) -> None:
        self._master = master
        self._recent: deque[Floats] = deque(maxlen=LEVELS_KEPT)
        self._objective = np.inf
        self.core: Bounds | None = None
        """None while the master is solved whole."""

    def suggest(self, *levels: Floats) -> None:
        """Commitments that the optimum is likely to lie among."""
        self._recent.extend(levels)
        self._shrink()

    def converge(self, benders: Benders, effort: Effort | None) -> Point | None:
        """As `Benders.converge`, but it ends once a round gains a small share of the gap."""
        if not self._master.lp.is_large:
            return benders.converge(effort)
        last, tolerance = np.zeros(0), SHARE_OF_GAP * benders.run.options.relative_gap
        while True:
            point, is_optimal = self._solve(benders, tolerance)
            if not point and self.core:
                continue
            if not point:
                return None
            gain, self._objective = abs(point.objective - self._objective), point.objective
            point, added = benders.separate(point, effort)
            tails_off = (
                self.core and last.size and gain < LEAST_GAIN * tolerance * abs(point.objective)
            )
            if is_optimal and (not added or tails_off or np.array_equal(point.values, last)):
                return point
            if added:
                self._shrink()
            last = point.values

    def _shrink(self) -> None:
        if self._master.lp.is_large and self._master.lp.work > WORK_BEFORE_SIFTING:
            smaller = around(self._master, *self._recent)
            if not self.core or _open(smaller) < WORTH_SHRINKING * _open(self.core):
                self.core = smaller

    def _solve(self, benders: Benders, tolerance: float) -> tuple[Point | None, bool]:
        """And whether that is the whole relaxation's optimum. If it is far off, the core grows."""
        master, core = self._master, self.core
        cutoff = self._objective + LONGEST_STEP * abs(self._objective) if core else np.inf
        point = benders.solve_master(Setting(core), cutoff)
        self._recent.extend([point.levels] if point else [])
        if not core:
            return point, True
        priced = benders.price()
        if point and benders.run.is_within(tolerance, priced.bound, point.objective):
            return point, True
        self._recent.append(priced.values[master.integers])
        # While the cuts gain more than a larger core could, the core stays as it is, and warm.
        if point and 2 * (point.objective - priced.bound) < point.objective - self._objective:
            return point, False
        wanted = around(master, *self._recent)
        self.core = core.spanning(wanted)
        has_grown = _open(self.core) > _open(core)
        if point:
            return point, not has_grown
        self._objective, self.core = cutoff, self.core if has_grown else None
        return (None, False) if has_grown else self._solve(benders, tolerance)


def _open(bounds: Bounds) -> float:
    return float((bounds.upper - bounds.lower).sum())
