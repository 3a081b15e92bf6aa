"""Convex cost curves: the first slope on all output, and each rise on the output beyond it.

This is the tight form of equations 46 to 48, with the segments summed from the top.
"""

import numpy as np

from ..algebra import Expression, total
from ..case.indexed import Case
from ..case.units import Units
from .output import shortfall_near_switches
from .statement import Model
from .status import Status


def energy_cost(model: Model, case: Case, status: Status, power: Expression) -> Expression:
    """(unit, period)."""
    units, on = case.units, status.on
    above_min = power - on * units.min_mw
    per_h = [on * units.cost_at_min + above_min * units.segment_slope[:, :, 0]]

    rises = np.moveaxis(np.diff(units.segment_slope, axis=2), 2, 0)
    per_h += map(Expression.__mul__, beyond_corners(model, units, status, power), rises)
    return total(per_h) * case.hours


def beyond_corners(
    model: Model, units: Units, status: Status, power: Expression
) -> list[Expression]:
    """For each corner of the curves, at least the output above it."""
    found, rises = [], np.diff(units.segment_slope, axis=2)
    for segment in range(rises.shape[2]):
        corner = units.segment_start[:, :, segment + 1]
        bends = (rises[:, :, segment] > 0) & (corner < units.max_mw)
        beyond = model.variable("beyond_corner", 0, units.max_mw - corner, where=bends)
        below = shortfall_near_switches(units, status, corner, ramp_in=True, ramp_out=True)
        model.require("cost_corner", beyond >= power - status.on * corner + below, where=bends)
        found.append(beyond)
    return found
