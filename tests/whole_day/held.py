"""A result's schedule as the searches take it."""

import numpy as np

from solver_core.case.indexed import Case
from solver_core.grid.system import System
from solver_core.schedule import Schedule, switches, with_full_reach
from solver_core.uncertainty.fit import fit_set


def held(request, result):
    """The system, the set and the schedule at full reach. For units, farms and loads only."""
    system = System(Case(request))
    case = system.case
    on = np.array(list(result.commitment.values()), dtype=float)
    power = np.array(list(result.dispatch_mw.values()))
    loads = case.series.forecast[case.series.farms :]
    dispatch = np.vstack([power, *result.renewable_dispatch_mw.values(), loads])
    schedule = Schedule(on, *switches(case.units, on), dispatch, power, power)
    return system, fit_set(case, system.grid), with_full_reach(system, schedule)
