"""The order of work, from the cheapest step to the dearest. It ends once the gap is closed."""

import numpy as np

from ..benders.loop import Benders, Point
from ..security.checker import Effort
from .branching import branch, branch_beside
from .dive import Bounds, dive
from .neighbourhoods import Neighbourhoods
from .side_search import SideSearch
from .whole_day import bands_are_dear, close_gap, may_gain


def search(benders: Benders) -> None:
    """Leaves the bounds and the best schedule in `benders.run`."""
    run, master = benders.run, benders.master
    with run.in_phase("relaxation"):
        relaxed = _relax(benders)
    if not relaxed:
        run.raise_bound(np.inf)
        return
    with run.in_phase("bands"):
        master.restrict(benders.for_schedules)
        # A dive that knew nothing of the rules' cuts would commit the wrong units.
        effort = Effort.PROVE if benders.checker.needs_rules else Effort.EXPLORE
        banded = benders.tighten(effort) if benders.errors.series.size else relaxed
    if banded:
        _try_warm_start(benders)

    nearby = banded and Neighbourhoods(benders, banded.values[master.integers])
    with SideSearch(benders, benders.for_bounds, nearby) as side:
        if banded:
            with run.in_phase("dive"):
                integers = dive(benders, banded, between_steps=side.poll)
            if integers is not None:
                benders.repair(integers)
        if not bands_are_dear(benders, relaxed, banded):
            branch_beside(benders, side)
    if banded and not may_gain(benders):
        branch(benders, benders.for_schedules, nearby)
    master.bound_integers()
    close_gap(benders)


def _relax(benders: Benders) -> Point | None:
    """The first lower bound: the linear relaxation, with its lines and then with its cuts."""
    master = benders.master
    point = benders.tighten(None, is_bound=True)
    if point and benders.errors.series.size:
        benders.run.deterministic_bound = point.objective
    if point and benders.has_scenarios:
        master.add([master.cut_row(cut) for cut in benders.checker.reserve_cuts(point.schedule)])
        point = benders.tighten(Effort.EXPLORE, is_bound=True)
    return point


def _try_warm_start(benders: Benders) -> None:
    """Keep on the units that the given commitment has on, and dive on the others."""
    case, master = benders.system.case, benders.master
    if not (given := case.request.warm_start):
        return
    wanted = np.zeros(len(master.integers))
    commitment = case.table(given.get(unit) for unit in case.units.ids)
    wanted[: commitment.size] = commitment.ravel()
    wanted = wanted.clip(master.integer_lower, master.integer_upper)
    with benders.run.in_phase("warm start"), master.undisturbed():
        if benders.repair(wanted):
            return
        bounds = Bounds(wanted, master.integer_upper)
        master.bound_integers(*bounds)
        point = benders.tighten(Effort.RECHECK)
        integers = dive(benders, point, bounds) if point else None
        if integers is not None:
            benders.repair(integers)
