"""What a commitment's history implies: the cost of its starts, and the state that it ends in."""

import numpy as np

from ..arrays import Floats
from ..case.indexed import Case, ids_of
from ..case.request import State, UnitState
from ..commitment.startup_cost import startup_price


def status_hours(case: Case, on: Floats) -> Floats:
    """(unit, period + 1): hours on (> 0) or off (< 0) before each period, and after the last."""
    status = [case.units.initial_status_h]
    for running in on.T > 0.5:
        so_far = status[-1]
        status.append(
            np.where(running, so_far.clip(0) + case.hours, -(-so_far).clip(0) - case.hours)
        )
    return np.column_stack(status)


def startup_cost(case: Case, on: Floats) -> float:
    earlier = status_hours(case, on)[:, :-1]
    starts = (on > 0.5) & (earlier < 0)
    rows = zip(case.units.startup_tiers, earlier, starts, strict=True)
    return float(sum(startup_price(tiers, -hours[at]).sum() for tiers, hours, at in rows))


def end_state(case: Case, on: Floats, power: Floats, level: Floats) -> State:
    units = zip(case.units.ids, status_hours(case, on)[:, -1], power[:, -1].clip(0), strict=True)
    levels = level[:, -1].clip(0).round(9).tolist()
    return State(
        thermal_units={
            unit: UnitState(status_h=round(float(hours), 9), mw=round(float(mw), 9))
            for unit, hours, mw in units
        },
        storage_levels_mwh=dict(zip(ids_of(case.network.storage), levels, strict=True)),
    )
