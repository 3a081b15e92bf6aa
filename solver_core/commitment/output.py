"""Output limits, in the tight forms that count nearby starts and stops."""

import numpy as np

from ..algebra import Expression, total
from ..arrays import Bools, Floats
from ..case.units import Units
from .statement import Statement
from .status import Status


def shortfall_near_switches(
    units: Units, status: Status, level: Floats, *, ramp_in: bool, ramp_out: bool
) -> Expression:
    """How far below `level` a unit must be, because it has just started or is about to stop.

    Starts and stops that the minimum up time keeps apart exclude each other, so theirs add up.
    These are the trajectories of equations 38 and 41, and 23a for a unit that may run one period.
    """
    min_up = units.shortest_run[:, None]
    starting = (level - units.startup_limit).clip(0)
    stopping = (level - units.shutdown_limit).clip(0)
    stopping = np.where(min_up > 1, stopping, (stopping - starting).clip(0))
    terms = [status.start * starting, status.stop.later() * stopping]
    periods = np.arange(level.shape[1])
    used = np.full(level.shape, 2)
    for lag in periods[1:] if ramp_in else ():
        reachable = units.startup_limit[:, periods - lag] + lag * units.ramp_up[:, None]
        missing = (level - reachable).clip(0) * (lag + 2 <= min_up)
        if not missing.any():
            break
        terms.append(status.start.earlier(lag) * missing)
        used = np.where(missing > 0, lag + 2, used)
    for lead in periods[1:] if ramp_out else ():
        last = units.shutdown_limit[:, (periods + lead) % len(periods)]
        missing = (level - last - lead * units.ramp_down[:, None]).clip(0) * (lead + used <= min_up)
        if not missing.any():
            break
        terms.append(status.stop.later(lead + 1) * missing)
    return total(terms)


def shortfall_in_brief_run(units: Units, status: Status, level: Floats) -> tuple[Expression, Bools]:
    """Equation 23b: the stop counted in full, for units that may run one period; and which."""
    starting = (level - units.startup_limit).clip(0)
    stopping = (level - units.shutdown_limit).clip(0)
    below = status.stop.later() * stopping + status.start * (starting - stopping).clip(0)
    return below, (units.shortest_run[:, None] == 1) & (starting > 0) & (stopping > 0)


def limit_output(
    model: Statement,
    units: Units,
    status: Status,
    top: Expression,
    *,
    ramp_in: bool = True,
    ramp_out: bool = True,
) -> None:
    """Keep `top` under the maximum and the start-up and shut-down limits."""
    ceiling = status.on * units.max_mw
    below = shortfall_near_switches(units, status, units.max_mw, ramp_in=ramp_in, ramp_out=ramp_out)
    model.require("maximum", top <= ceiling - below)
    below, brief = shortfall_in_brief_run(units, status, units.max_mw)
    model.require("maximum_in_brief_run", top <= ceiling - below, where=brief)
