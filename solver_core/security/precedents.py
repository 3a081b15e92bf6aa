"""Cuts by precedent: multipliers that found a cut in one period often find one in another."""

from collections import deque
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..grid.system import Multipliers, System
from ..recourse.period import Cut, PeriodState

KEPT = 400


class Precedents:
    """The latest multipliers, each with its prices and its room in every period."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._kept: deque[tuple[Multipliers, Floats, Floats]] = deque(maxlen=KEPT)

    def remember(self, cuts: list[Cut]) -> None:
        system = self._system
        for cut in cuts:
            multipliers = cut.multipliers
            if multipliers.limits and cut.errors is not None and cut.lost_unit is None:
                rooms = (w * system.limits.row(k).room for k, w in multipliers.limits.items())
                room = np.sum(list(rooms), axis=0)
                self._kept.append((multipliers, system.source_prices(multipliers), room))

    def cuts(self, state: PeriodState, most: int) -> list[Cut]:
        """The most broken cuts that other periods' multipliers give in this one."""
        system, period = self._system, state.period
        others = [kept for kept in self._kept if kept[0].period != period]
        if not others:
            return []
        prices = np.array([prices for _, prices, _ in others])
        scheduled = prices[:, system.sources.scheduled]
        worth = system.series_worth(prices, period)
        shortfall = state.errors.quick_bounds(-worth[:, state.errors.series])
        shortfall -= np.maximum(scheduled * state.high, scheduled * state.low).sum(axis=1)
        shortfall -= worth @ system.case.series.forecast[:, period]
        shortfall -= [room[period] for _, _, room in others]
        _, distinct = np.unique(-shortfall.round(6), return_index=True)
        likely = [index for index in distinct[:most] if shortfall[index] > state.tolerance_mw]
        cuts = (state.stress(replace(others[index][0], period=period)).cut for index in likely)
        return [cut for cut in cuts if state.is_broken(cut)]
