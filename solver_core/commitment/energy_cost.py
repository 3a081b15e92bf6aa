"""Convex cost curves: the first slope on all output, and each rise on the output beyond it."""

import numpy as np

from ..case.indexed import Case
from .algebra import Expression, Statement
from .output import shortfall_near_switches
from .status import Status


def add_energy_cost(model: Statement, case: Case, status: Status, power: Expression) -> None:
    units, on = case.units, status.on
    above_min = power - on * units.min_mw
    model.pay((on * units.cost_at_min + above_min * units.segment_slope[:, :, 0]) * case.hours)

    rises = np.diff(units.segment_slope, axis=2)
    for segment in range(rises.shape[2]):
        corner, rise = units.segment_start[:, :, segment + 1], rises[:, :, segment]
        bends = (rise > 0) & (corner < units.max_mw)
        beyond = model.variable("beyond_corner", 0, units.max_mw - corner, where=bends)
        below = shortfall_near_switches(units, status, corner, ramp_in=True, ramp_out=True)
        model.require("cost_corner", beyond >= power - on * corner + below, where=bends)
        model.pay(beyond * (rise * case.hours))
