"""A first schedule, by rounding a relaxation up and starting more units whenever cuts demand it.

It is dear, but it comes early: with the commitment fixed, the master nearly falls apart by period.
The cuts and the hard scenarios that it meets also save the relaxation many of its rounds.
"""

import numpy as np

from ..arrays import Bools, Floats
from ..benders.loop import Benders, Point
from ..case.units import Units, before
from ..commitment.master import INTEGRALITY, Master, Setting
from ..security.finding import Effort
from .sifting import LONGEST_STEP

MOST_WIDENINGS, MOST_DEAD_ENDS = 12, 2


def round_up(benders: Benders, relaxed: Point, *, widens: bool = True) -> Floats | None:
    """Commitments in which a quick search finds no fault."""
    master, objective, dead_ends = benders.master, relaxed.objective, 0
    lower = upper = _rounded_up(master, relaxed.levels)
    for _ in range(MOST_WIDENINGS):
        while point := benders.solve_master(
            Setting(master.committing(lower, upper)),
            cutoff := objective + LONGEST_STEP * abs(objective),
        ):
            was_fixed, objective = np.array_equal(lower, upper), point.objective
            lower = upper = _rounded_up(master, point.levels)
            if not benders.separate(point, Effort.EXPLORE)[1] and was_fixed:
                return point.levels
        if not widens:
            break
        is_infeasible = master.lp.was_infeasible
        wanted = benders.price().values[master.integers][: len(upper)]
        wider = _rounded_up(master, np.maximum(upper, wanted))
        if np.array_equal(wider, upper):
            if (dead_ends := dead_ends + is_infeasible) > MOST_DEAD_ENDS:
                break
            # No unit that is off would help, so the minimums of those that are on are too much.
            lower = lower & (wanted > INTEGRALITY)
        upper = wider
        objective = cutoff
    return None


def _rounded_up(master: Master, levels: Floats) -> Bools:
    units = master.system.case.units
    on = levels[: units.max_mw.size].reshape(units.max_mw.shape) > INTEGRALITY
    on = _without_brief_runs(units, on)
    return (_without_brief_stops(units, on) & (units.may_be_on > 0)).ravel()


def _without_brief_runs(units: Units, on: Bools) -> Bools:
    periods = np.arange(on.shape[1])
    starts = on & (before(on.astype(float), units.initial_on) == 0)
    last_start = np.maximum.accumulate(np.where(starts, periods, -np.inf), axis=1)
    return np.asarray(on | (periods - last_start < units.up_window))


def _without_brief_stops(units: Units, on: Bools) -> Bools:
    periods = np.arange(on.shape[1])
    at_first = np.where(units.initial_on[:, None] > 0, -1, -np.inf)
    last_on = np.maximum.accumulate(np.where(on, periods, at_first), axis=1)
    next_on = np.minimum.accumulate(np.where(on, periods, np.inf)[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(on | (next_on - last_on <= units.min_down[:, None]))
