"""The loss of one unit within a scenario. It lasts one period, so ramps do not limit it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..case.units import before
from ..grid.system import System
from ..schedule import Schedule, losses_to_check
from .redispatch import Redispatch, Response
from .switches import Switches

NEGLIGIBLE_MW = 1e-7


class Loss(NamedTuple):
    unit: int
    response: Response


class UnitLosses:
    """The listed units' losses, made up by the other sources within the schedule's bands."""

    def __init__(self, system: System, schedule: Schedule) -> None:
        quick = system.quick_starts
        self._idle = quick.idle(schedule.on, schedule.stop)
        schedule = schedule.with_band(system.sources.standby, 0, self._idle * quick.startup_limit)
        self._system, self._schedule = system, schedule
        self._programs: dict[int, tuple[Redispatch, Switches]] = {}

    def worst(self, period: int, actual: Floats, intact: Floats) -> Loss | None:
        """`actual` is (series,), and `intact` is a dispatch of (source,) before the loss."""
        system, schedule, worst = self._system, self._schedule, None
        started = (intact[system.sources.standby, None] > NEGLIGIBLE_MW) + 0 * self._idle
        now = replace(schedule.with_band(system.sources.standby, 0, started), standby=started)
        running = losses_to_check(system, now, period)
        for unit in running[~self._easily_made_up(period, actual, intact, running)].tolist():
            redispatch, switches = self._program(period)
            redispatch.hold(schedule, unit)
            response = switches.solve(actual[:, None])
            if response.violation_mw > (worst.response.violation_mw if worst else NEGLIGIBLE_MW):
                worst = Loss(unit, response)
        return worst

    def _program(self, period: int) -> tuple[Redispatch, Switches]:
        if period not in self._programs:
            redispatch = Redispatch(self._system, np.array([period]), unit_lost=True)
            self._programs[period] = redispatch, (switches := Switches(redispatch))
            switches.allow(0, self._idle[:, [period]])
            if redispatch.levels:
                level = before(
                    self._schedule.level, self._system.stores.start(self._schedule.level)
                )
                redispatch.levels.start_from(level[:, period])
        return self._programs[period]

    def _easily_made_up(
        self, period: int, actual: Floats, intact: Floats, lost: Ints
    ) -> np.ndarray:
        """Which losses need no LP: the island's units and farms each give a share of their room."""
        system, columns = self._system, np.arange(len(lost))
        switched = np.r_[system.sources.storage, system.sources.standby]
        moved = abs(intact - self._schedule.dispatch[:, period])[switched] > NEGLIGIBLE_MW
        if not lost.size or moved.any():
            return np.zeros(len(lost), dtype=bool)
        highest = np.append(self._schedule.high[:, period], actual)
        highest[switched] = intact[switched]
        generates = system.injects > 0.5
        same_island = system.balance.T @ system.balance[:, lost]
        room = ((highest - intact).clip(0) * generates)[:, None] * same_island
        room[lost, columns] = 0
        share = np.minimum(intact[lost] / np.maximum(room.sum(axis=0), 1e-12), 1)
        dispatch = intact[:, None] + room * share
        dispatch[lost, columns] = 0
        overloads = system.limits.overloads(
            dispatch, np.full(len(lost), period), self._schedule.overloads, unit_lost=True
        )
        broken_mw = abs(system.balance @ dispatch).sum(axis=0) + overloads.totals(len(lost))
        return np.asarray(broken_mw <= NEGLIGIBLE_MW)
