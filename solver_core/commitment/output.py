"""Output limits and ramps.

The tight forms are those of Knueven, Ostrowski and Watson, "On mixed-integer programming
formulations for the unit commitment problem", 2020.
"""

import numpy as np

from ..arrays import Bools, Floats
from ..case.units import Units, before
from .algebra import Expression, Statement, total
from .status import Status


def shortfall_near_switches(
    units: Units, status: Status, level: Floats, *, ramp_in: bool, ramp_out: bool
) -> Expression:
    """How far below `level` a unit must be, because it has just started or is about to stop.

    Starts and stops that the minimum up time keeps apart exclude each other, so theirs add up.
    """
    min_up = units.min_up[:, None]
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
    """The same with the stop counted in full, for units that may run one period; and which."""
    starting = (level - units.startup_limit).clip(0)
    stopping = (level - units.shutdown_limit).clip(0)
    below = status.stop.later() * stopping + status.start * (starting - stopping).clip(0)
    return below, (units.min_up[:, None] == 1) & (starting > 0) & (stopping > 0)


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


def spare_ramp_up(
    units: Units, status: Status, low: Expression, high: Expression
) -> tuple[Expression, Bools]:
    """The ramp left in going from `low` in one period to `high` in the next; and where it binds."""
    on, start, stop = status
    ramp, floor = units.ramp_up[:, None], before(units.min_mw, units.initial_mw)
    room = (on - start) * ramp + start * units.startup_limit - stop * floor
    return room - high + low.earlier(initial=units.initial_mw), ramp < units.max_mw - floor


def spare_ramp_down(
    units: Units, status: Status, low: Expression, high: Expression
) -> tuple[Expression, Bools]:
    """The ramp left in going from `high` in one period to `low` in the next; and where it binds."""
    on, start, stop = status
    ramp, last = units.ramp_down[:, None], before(units.shutdown_limit, units.initial_mw)
    room = (on - start) * ramp + stop * last - start * units.min_mw
    binds = ramp < before(units.max_mw, units.initial_mw) - units.min_mw
    return room - high.earlier(initial=units.initial_mw) + low, binds


def limit_ramps(
    model: Statement, units: Units, status: Status, power: Expression, reserve: Expression
) -> None:
    """Spinning reserve must be within reach of the last period's output too."""
    spare, binds = spare_ramp_up(units, status, power, power + reserve)
    model.require("ramp_up", spare >= 0, where=binds)
    highest = power + reserve * units.reserve_in_ramp_down[:, None]
    spare, binds = spare_ramp_down(units, status, power, highest)
    model.require("ramp_down", spare >= 0, where=binds)
