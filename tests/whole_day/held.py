"""A result's schedule as the searches take it."""

import numpy as np

from solver_core.recourse.instance import Instance
from solver_core.schedule import Schedule, switches


def held(request, result):
    """The instance and the schedule, with no bands. For units, farms and loads only."""
    instance = Instance(request)
    case = instance.case
    on = np.array(list(result.commitment.values()), dtype=float)
    power = np.array(list(result.dispatch_mw.values()))
    loads = case.series.forecast[case.series.farms :]
    dispatch = np.vstack([power, *result.renewable_dispatch_mw.values(), loads])
    return instance, Schedule(on, *switches(case.units, on), dispatch, power, power)
