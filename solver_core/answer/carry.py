"""What links a schedule to others: its starts, its end state, its changes and its multipliers."""

from itertools import groupby

import numpy as np

from ..arrays import Floats
from ..case.indexed import Case, ids_of
from ..case.multipliers import NamedMultipliers
from ..case.request import State, UnitState
from ..case.units import Units
from ..commitment.startup_cost import startup_price
from ..commitment.statement import Row
from ..grid.carried import CutDuals, named
from ..grid.system import System
from ..result import CommitmentChange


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


def commitment_changes(units: Units, on: Floats) -> list[CommitmentChange]:
    changes = []
    for unit, steps in zip(units.ids, units.differs(on) * (2 * on - 1), strict=True):
        for step, run in groupby(range(len(steps)), steps.__getitem__):
            if step:
                first, last = (periods := list(run))[0], periods[-1]
                changes.append(
                    CommitmentChange(
                        unit=unit, first_period=first, last_period=last, on=bool(step > 0)
                    )
                )
    return sorted(changes, key=lambda change: change.first_period)


def multipliers_of(system: System, rows: list[Row]) -> NamedMultipliers | None:
    """A cut over several periods rests on its ramps' duals too, and is left out."""
    single = [(row, row.multipliers[0]) for row in rows if len(row.multipliers) == 1]
    limits = (
        (limit, duals.period) for row, duals in single if not row.security for limit in duals.limits
    )
    # The intact grid's reserve cuts are found without a search.
    cuts = (
        CutDuals(duals, row.lost_unit)
        for row, duals in single
        if row.security and (duals.limits or row.lost_unit is not None)
    )
    return named(system, limits, cuts)
