"""The dual pool: multipliers that found a cut in one period often find one in another."""

from collections import deque
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..grid.system import Multipliers, System
from ..recourse.cut import Cut
from ..recourse.problem import Recourse

KEPT = 400


class DualPool:
    """The latest multipliers, each with its prices and with its μ·rhs in every period."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._kept: deque[tuple[Multipliers, Floats, Floats]] = deque(maxlen=KEPT)

    def learn(self, cuts: list[Cut]) -> None:
        system = self._system
        for cut in cuts:
            (duals,) = cut.multipliers
            if duals.limits and cut.errors is not None and cut.lost_unit is None:
                rhs = np.sum(
                    [w * system.limits.row(k).rhs for k, w in duals.limits.items()], axis=0
                )
                self._kept.append((duals, system.source_prices(duals), rhs))

    def cuts(self, recourse: Recourse, most: int) -> list[Cut]:
        """The most broken cuts that other periods' multipliers give in this one."""
        others = [kept for kept in self._kept if kept[0].period != recourse.period]
        if not others:
            return []
        depth = self._estimate(recourse, np.array([prices for _, prices, _ in others]).T)
        depth -= [rhs[recourse.period] for _, _, rhs in others]
        _, distinct = np.unique(-depth.round(6), return_index=True)
        likely = (others[k][0] for k in distinct[:most] if depth[k] > recourse.tolerance_mw)
        cuts = (recourse.cut([replace(duals, period=recourse.period)]) for duals in likely)
        return list(filter(recourse.is_broken, cuts))

    def _estimate(self, recourse: Recourse, prices: Floats) -> Floats:
        """For (source, count) prices at once: no error leaves π·dispatch further below zero."""
        series, sources, window = self._system.case.series, self._system.sources, recourse.window
        held, scheduled = recourse.redispatch, prices[sources.scheduled]
        value = series.dual_value(prices[sources.series], window.periods)
        most = np.maximum(scheduled * held.high, scheduled * held.low).sum(axis=0)
        most += series.forecast[:, recourse.period] @ value
        return np.asarray(window.quick_bounds(-value[window.series].T) - most)
