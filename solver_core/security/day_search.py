"""Finding days of errors that a schedule cannot follow. Finding none proves nothing."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..arrays import Floats
from ..recourse.day import DayCut, DayState

KEPT = 40
MOST_CUTS = 40
MOST_CLIMBS = 4
# Net load around a period, whose own entry is in the middle. Each is tried both ways up.
SWINGS = (
    (0, 0, -1, 1, 0, 0, 0),
    (-0.6, -0.8, -1, 1, 0.8, 0.6, 0.4),
    (0, -0.8, -1, 1, -1, -0.8, 0),
    (0.5, -0.6, -1, 1, 0.9, -0.9, -0.6),
    (-0.5, -1, 0.6, 1, -1, 0.6, 0.5),
)


class ScenarioSearch:
    """From each start, the violation LP gives a direction and the set its furthest day, in turn."""

    def __init__(self, state: DayState, should_stop: Callable[[], bool] = lambda: False) -> None:
        self.state, self._should_stop = state, should_stop
        self._hard: dict[bytes, Floats] = {}
        self._swings: list[Floats] = []

    def remember(self, day: Floats) -> None:
        key = (day.round(6) + 0.0).tobytes()
        self._hard[key] = self._hard.pop(key, day)
        if len(self._hard) > KEPT:
            del self._hard[next(iter(self._hard))]

    def forget(self) -> None:
        self._hard.clear()

    def recheck(self) -> list[DayCut]:
        """Start from the days that have been hard before, latest first."""
        return self.climb_from(list(reversed(self._hard.values())))

    def explore(self) -> list[DayCut]:
        """Start from the steepest swings of net load that the set holds."""
        if not self._swings:
            days = (self.state.errors.extreme(way).point for way in self._swing_directions())
            self._swings = list({day.tobytes(): day for day in days}.values())
        return self.climb_from(self._swings)

    def climb_from(self, days: Iterable[Floats]) -> list[DayCut]:
        cuts: dict[bytes, DayCut] = {}
        for day in days:
            if len(cuts) >= MOST_CUTS or self._should_stop():
                break
            for cut in self._climb(day):
                cuts[np.append(cut.prices, cut.ramp_prices).round(7).tobytes()] = cut
        for cut in sorted(cuts.values(), key=lambda cut: cut.shortfall_mw):
            self.remember(cut.errors)
        return list(cuts.values())

    def _climb(self, day: Floats) -> list[DayCut]:
        state, cuts = self.state, []
        for _ in range(MOST_CLIMBS):
            if state.respond(day).violation_mw <= state.tolerance_mw:
                break
            cuts, direction = state.last_cuts(), state.last_direction()
            further = state.errors.extreme(direction).point
            if np.vdot(direction, further - day) <= state.tolerance_mw:
                break
            day = further
        return cuts

    def _swing_directions(self) -> Iterator[Floats]:
        system, errors = self.state.system, self.state.errors
        by_island = -system.balance[:, system.sources.series][:, errors.series]
        for swing in SWINGS:
            for net_load in by_island[by_island.any(axis=1)]:
                for period in range(errors.periods):
                    if self._should_stop():
                        return
                    pulse = np.convolve(np.eye(1, errors.periods, period)[0], swing)
                    shape = pulse[len(swing) // 2 :][: errors.periods]
                    yield np.outer(net_load, shape)
                    yield np.outer(net_load, -shape)
