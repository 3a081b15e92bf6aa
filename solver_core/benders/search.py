"""The order of work, from the cheapest step to the dearest. It ends once the gap is closed."""

import numpy as np

from ..security.checker import Effort
from .branching import branch
from .dive import dive
from .loop import Benders, Point
from .neighbourhoods import Neighbourhoods


def search(benders: Benders) -> None:
    """Leaves the bounds and the best schedule in `benders.run`."""
    run, master = benders.run, benders.master
    if not _relax(benders):
        run.raise_bound(np.inf)
        return
    _try_warm_start(benders)
    if run.finished:
        return

    with run.in_phase("bands"):
        master.restrict(benders.for_schedules)
        banded = benders.tighten(Effort.EXPLORE)
    nearby = None
    if banded:
        nearby = Neighbourhoods(benders, banded.values[master.integers])
        with run.in_phase("dive"):
            integers = dive(benders, banded)
        if integers is not None:
            benders.repair(integers)
        master.bound_integers()

    branch(benders, benders.for_bounds, nearby)
    if banded and not run.finished:
        branch(benders, benders.for_schedules, nearby)


def _relax(benders: Benders) -> Point | None:
    """The first lower bound: the linear relaxation, with its lines and then with its cuts."""
    run, master = benders.run, benders.master
    with run.in_phase("relaxation"):
        point = benders.tighten(None, is_bound=True)
        if point and benders.errors.series.size:
            run.deterministic_bound = point.objective
        if point and benders.has_scenarios:
            master.restrict(benders.for_bounds)
            master.add(
                [master.cut_row(cut) for cut in benders.checker.reserve_cuts(point.schedule)]
            )
            point = benders.tighten(Effort.EXPLORE, is_bound=True)
        if not point and master.lp.solve(confirm=True) != "infeasible":
            point = benders.tighten(Effort.EXPLORE, is_bound=True)
    return point


def _try_warm_start(benders: Benders) -> None:
    """Keep the given commitments that today's limits allow, and dive on whatever is left."""
    case, master = benders.system.case, benders.master
    if not (given := case.request.warm_start):
        return
    wanted = np.full(len(master.integers), np.nan)
    commitment = case.table((given.get(unit) for unit in case.units.ids), np.nan)
    wanted[: commitment.size] = commitment.ravel()
    with benders.run.in_phase("warm start"):
        master.restrict(benders.for_schedules)
        lower = np.where(wanted == 1, master.integer_upper, master.integer_lower)
        master.bound_integers(lower)
        point = benders.tighten(Effort.RECHECK)
        integers = dive(benders, point, lower) if point else None
        if integers is not None:
            benders.repair(integers)
        master.bound_integers()
