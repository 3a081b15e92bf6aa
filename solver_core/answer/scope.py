"""What a verdict speaks of, and what it leaves out."""

import numpy as np

from ..recourse.instance import Instance
from ..result import Security


def fill_scope(security: Security, instance: Instance) -> None:
    system, request, series = instance.system, instance.case.request, instance.case.series
    security.uncovered_outages = [system.grid.line_ids[k] for k in system.limits.outages.splitting]
    security.line_outages = len(system.limits.outages.covered)
    security.unit_outages = len(system.losable_units)
    if request.uncertainty:
        certain = np.setdiff1d(np.flatnonzero(series.forecast.any(axis=1)), instance.errors.series)
        security.certain_renewables = [series.ids[k] for k in certain if k < series.farms]
        security.certain_loads = [series.ids[k] for k in certain if k >= series.farms]
