"""One period's dispatch: the least violation, then the room for later, then the least cost."""

from typing import NamedTuple

import numpy as np

from ..algebra import Expression, Tables
from ..arrays import Floats
from ..grid.system import System
from ..recourse.redispatch import Redispatch, Response
from ..recourse.running_cost import PricedEnergy
from ..recourse.switches import Switches
from ..schedule import Schedule

# Against a MW of violation.
STRAYING = 1e-3
COST_GAP = 1e-4


class Range(NamedTuple):
    low: Floats
    high: Floats


class Situation(NamedTuple):
    """What the earlier periods leave possible. Vectors are by source, unit or store."""

    schedule: Schedule
    """Its bands in this period are what each source can do."""
    safe: Range
    """The units' outputs and then the stores' levels from which the next bands can be reached."""
    level: Floats
    viable_level: Range
    """From beyond these, a later period's scheduled power is out of the store's reach."""
    running: Range
    """Bounds on which quick-start units run beyond the schedule."""
    switching_cost: Floats
    """What it adds to run each of those."""


class Decision(NamedTuple):
    response: Response
    started: Floats
    stores: Floats
    """(3, store): charge, discharge and level. Only for those that react."""


class PeriodDispatch:
    """Its LP stays warm from one day to the next."""

    def __init__(self, system: System, schedule: Schedule, period: int, prices: Range) -> None:
        """`prices` is the worth of a MWh into a store beyond its schedule, and out of one."""
        self._system, self._period = system, period
        self._redispatch = redispatch = Redispatch(system, np.array([period]))
        self._switches, self._tables = Switches(redispatch, COST_GAP), Tables(redispatch.lp)
        tables, stores, now = self._tables, system.stores, [period]
        self._energy = PricedEnergy(redispatch, self._switches.started)
        self._energy.hold(schedule)
        self._cost, state = (
            self._energy.cost,
            Expression.of(redispatch.columns[system.sources.units]),
        )

        if levels := redispatch.levels:
            hours, short = (
                system.case.hours,
                tables.variable(0, np.full((len(stores.initial), 1), np.inf)),
            )
            tables.require(short >= schedule.level[:, now] - levels.level, stores.reacts[:, now])
            spare = prices.low * hours / stores.stored[:, now]
            needed = np.maximum(prices.high * hours / stores.drawn[:, now], spare)
            wear = levels.charge * stores.table("charge_cost_per_mwh")[:, now]
            wear += levels.discharge * stores.table("discharge_cost_per_mwh")[:, now]
            self._cost += (levels.spill * stores.table("spill_cost_per_mwh")[:, now]).sum()
            self._cost += (wear * hours + short * (needed - spare) - levels.level * spare).sum()
            state = Expression.stack(
                [state, levels.level + schedule.level[:, now] * ~stores.reacts[:, now]]
            )
        self._floor_rows = tables.require(
            Expression.of(redispatch.columns[system.sources.standby]) >= 0
        )
        self._offset = state.constant[:, 0]
        self._stray = tables.variable(0, np.full((2, *state.constant.shape), np.inf))
        self._safe_rows = tables.require((state + self._stray[0] - self._stray[1]).equals(0))

    def decide(self, situation: Situation, actual: Floats) -> Decision:
        redispatch, switches, lp = self._redispatch, self._switches, self._redispatch.lp
        standby, schedule = self._system.sources.standby, situation.schedule
        redispatch.hold(schedule.with_band(standby, 0, schedule.high[standby]))
        # The ramp down of a unit that was started binds only if it stays on.
        lp.set_coefficients(
            self._floor_rows, switches.started.columns.ravel(), -schedule.low[standby, self._period]
        )
        switches.allow(*(bound[:, None] for bound in situation.running))
        safe = (edge[: len(self._offset)] - self._offset for edge in situation.safe)
        lp.bound_rows(self._safe_rows, *safe)
        if levels := redispatch.levels:
            levels.start_from(situation.level)
            self._tables.bound(levels.level, *situation.viable_level)

        redispatch.cap_violations(None)
        self._tables.bound(self._stray, 0, np.inf)
        redispatch.minimise(self._stray * STRAYING)
        switches.solve(actual[:, None])
        redispatch.cap_violations(lp.values)
        self._tables.bound(self._stray, 0, self._stray.value(lp.values).clip(0))
        redispatch.minimise(self._cost + switches.started[:, 0].dot(situation.switching_cost))
        response, values = switches.solve(actual[:, None]), lp.values

        use = (levels.charge, levels.discharge, levels.level) if levels else ()
        stores = np.array([table.value(values)[:, 0] for table in use])
        if levels:  # A lossless store has no modes, and running both ways gains it nothing.
            stores[:2] -= stores[:2].min(axis=0) * self._system.stores.exclusive[:, self._period]
        return Decision(response, switches.started.value(values)[:, 0].round(), stores)
