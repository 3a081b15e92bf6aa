"""The start of a search whose relaxation is too large for the simplex method.

The first-order method gives a true bound, and levels to round to a first schedule. It also shows
which commitments are clear. Those stay fixed, and the LP over the others gives a better schedule.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..benders.loop import Benders, Point
from ..commitment.master import Bounds, Setting
from ..security.finding import Effort
from .dive import dive
from .repair import Repair
from .rounding import round_up
from .sifting import around

LEAST_ROWS = 150_000
# Each round lets the bound settle further, in shares of the gap.
SETTLING = 1.0, 0.25
TIGHTEST_GAP, LOOSEST_GAP = 0.001, 0.005
# A level this near to a whole number is taken for it.
CLEAR = 0.02
# The first schedule has on whatever is on by more than this, or else at all.
SOMEWHAT_ON = 0.15


class RoughStart(NamedTuple):
    bound: float
    """From the rows that the master had at first."""
    core: Bounds


def rough_start(relaxed: Benders, repair: Repair) -> RoughStart | None:
    """`relaxed` is under no restriction. None if the master is small enough to need none."""
    master, run, banded = relaxed.master, relaxed.run, repair.newest
    if master.row_count < LEAST_ROWS:
        return None
    rough, gap = master.rough(), np.clip(run.options.relative_gap, TIGHTEST_GAP, LOOSEST_GAP)

    def should_stop() -> bool:
        relaxed.claim_bound(rough.bound)
        run.report()
        return run.finished or run.should_stop()

    def offer_rounded(point: Point) -> None:
        with run.in_phase("first schedule"):
            if (levels := round_up(banded, point, widens=False)) is not None:
                repair(levels)

    for share in SETTLING:
        rough.settle(share * gap, np.inf, should_stop)
        relaxed.claim_bound(rough.bound)
        # With a column that has no bound, rough prices may give no bound either.
        estimate = rough.bound if np.isfinite(rough.bound) else master.cost(rough.values)
        point = banded.point(estimate, rough.values)
        for least in SOMEWHAT_ON, CLEAR:
            if not run.best:
                offer_rounded(replace(point, levels=(point.levels > least).astype(float)))
        is_clear = abs(point.levels - point.levels.round()) < CLEAR
        core = around(master, np.where(is_clear, point.levels.round(), point.levels))
        if exact := banded.converge(Effort.EXPLORE, Setting(core), run.cutoff):
            offer_rounded(exact)
            with run.in_phase("dive"):
                if (levels := dive(banded, exact, core)) is not None:
                    repair(levels)
    return RoughStart(rough.bound, core)
