"""The order of work when ramp-safe bands cost too much, or admit no schedule."""

from ..benders.loop import Benders, Point
from ..benders.whole_day import WholeDayBenders
from ..security.checker import Effort
from .branching import branch
from .dive import dive
from .neighbourhoods import Neighbourhoods

# The share of the gap that the bands must cause before the trees are kept waiting for it.
LARGE_SHARE = 0.3


def may_gain(benders: Benders) -> bool:
    """Whether the request accepts a schedule that no ramp-safe band admits."""
    return "ramp_safe" in benders.for_schedules and "ramp_safe" not in benders.for_bounds


def bands_are_dear(benders: Benders, relaxed: Point, banded: Point | None) -> bool:
    """Whether the bands, more than the integers, keep the gap open. Both points are linear."""
    run = benders.run
    if run.finished or not may_gain(benders):
        return False
    if not banded:
        return True
    gap = run.upper_bound - relaxed.objective if run.best else 0.0
    wanted = run.options.relative_gap * abs(banded.objective)
    return banded.objective - relaxed.objective > max(wanted / 2, LARGE_SHARE * gap)


def close_gap(banded: Benders) -> None:
    """Carries on from a search with bands, and leaves its bounds and best schedule in the run."""
    run = banded.run
    if run.finished or not may_gain(banded):
        return
    benders = WholeDayBenders(banded)
    with run.in_phase("whole-day scenarios"):
        benders.raise_linear_bound()
    run.stop_if_due()

    benders.add_fixed_band()
    nearby = _dive(benders)
    if benders.add_moving_band():
        nearby = _dive(benders) or nearby
    branch(benders, [], nearby)
    if nearby:
        branch(benders, benders.for_schedules, nearby)


def _dive(benders: WholeDayBenders) -> Neighbourhoods | None:
    """Schedules under the newest band. None if not even its linear relaxation has one."""
    run, master = benders.run, benders.master
    if run.best:
        benders.repair(run.best.values[master.integers])
    with run.in_phase("whole-day dive"):
        master.restrict(benders.for_schedules)
        point = benders.tighten(Effort.EXPLORE)
        integers = dive(benders, point) if point else None
    if integers is not None:
        benders.repair(integers)
    master.bound_integers()
    return point and Neighbourhoods(benders, point.values[master.integers])
