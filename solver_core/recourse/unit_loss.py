"""The loss of one unit within a scenario. It lasts one period, so ramps do not limit it."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..grid.system import System
from ..schedule import Schedule, losses_to_check
from .redispatch import Redispatch, Response

NEGLIGIBLE_MW = 1e-7


class Loss(NamedTuple):
    unit: int
    response: Response


class UnitLosses:
    """The listed units' losses, made up by the other sources within the schedule's bands."""

    def __init__(self, system: System, schedule: Schedule) -> None:
        self._system, self._schedule = system, schedule
        self._programs: dict[int, Redispatch] = {}

    def worst(self, period: int, actual: Floats, intact: Floats) -> Loss | None:
        """`actual` is (series,), and `intact` is a dispatch of (source,) before the loss."""
        system, schedule, worst = self._system, self._schedule, None
        running = losses_to_check(system, schedule, period)
        for unit in running[~self._easily_made_up(period, actual, intact, running)].tolist():
            if period not in self._programs:
                self._programs[period] = Redispatch(system, np.array([period]), unit_lost=True)
            self._programs[period].hold(schedule, unit)
            response = self._programs[period].solve(actual[:, None])
            if response.violation_mw > (worst.response.violation_mw if worst else NEGLIGIBLE_MW):
                worst = Loss(unit, response)
        return worst

    def _easily_made_up(
        self, period: int, actual: Floats, intact: Floats, lost: Ints
    ) -> np.ndarray:
        """Which losses need no LP: the island's units and farms each give a share of their room."""
        system, columns = self._system, np.arange(len(lost))
        if not lost.size:
            return np.zeros(0, dtype=bool)
        highest = np.append(self._schedule.high[:, period], actual)
        generates = system.balance.sum(axis=0) > 0.5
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
