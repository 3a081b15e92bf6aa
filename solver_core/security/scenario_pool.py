"""The quick search: errors that were hard before, tried again. Finding none proves nothing."""

from collections.abc import Callable, Iterable

import numpy as np

from ..arrays import Floats
from ..recourse.cut import Cut
from ..recourse.problem import Recourse
from ..recourse.witness import violation_bounds


class ScenarioPool:
    """Points of the set, each with its last redispatch.

    From a point that fails it climbs: the duals give a direction, and the set its furthest point.
    """

    def __init__(
        self, recourse: Recourse, should_stop: Callable[[], bool], *, size: int, climbs: int = 0
    ) -> None:
        self._recourse, self._should_stop = recourse, should_stop
        self._size, self._climbs = size, climbs
        self._entries: dict[bytes, tuple[Floats, Floats]] = {}
        self.worst_mw, self.worst_point = 0.0, np.zeros_like(recourse.window.lower)
        """The largest violation that it has met."""

    def remember(self, point: Floats) -> None:
        key, recourse = _key(point), self._recourse
        base = recourse.schedule.dispatch[:, recourse.period]
        self._entries[key] = self._entries.pop(key, (point, base))
        if len(self._entries) > self._size:
            del self._entries[next(iter(self._entries))]

    def learn(self, cuts: Iterable[Cut]) -> None:
        for cut in sorted(cuts, key=lambda cut: cut.shortfall_mw):
            if cut.errors is not None:
                self.remember(self._recourse.window.point(cut.errors))

    def forget(self) -> None:
        self._entries.clear()

    def recheck(self, most_cuts: int) -> list[Cut]:
        """The latest failure first."""
        if not self._entries:
            return []
        points, guesses = map(np.array, zip(*reversed(self._entries.values()), strict=True))
        bounds = violation_bounds(self._recourse, points, guesses.T)
        return self.search(points[bounds > self._recourse.tolerance_mw], most_cuts)

    def search(self, points: Iterable[Floats], most_cuts: int) -> list[Cut]:
        cuts: dict[bytes, Cut] = {}
        for point in points:
            if len(cuts) >= most_cuts or self._should_stop():
                break
            found = self._climb(point)
            broken = {cut.key: cut for cut in found if self._recourse.is_broken(cut)}
            if found and not broken:  # It fails only because it lies outside the set.
                self._entries.pop(_key(point), None)
            cuts |= broken
        self.learn(cuts.values())
        return list(cuts.values())

    def _climb(self, point: Floats) -> list[Cut]:
        recourse, window, cuts = self._recourse, self._recourse.window, []
        for _ in range(1 + self._climbs):
            response = recourse.respond(point)
            if (key := _key(point)) in self._entries:
                self._entries[key] = point, response.dispatch[:, 0]
            if response.violation_mw > self.worst_mw:
                self.worst_mw, self.worst_point = response.violation_mw, point
            if response.violation_mw <= recourse.tolerance_mw:
                break
            cuts = recourse.cuts()
            direction = sum((cut.normal for cut in cuts), np.zeros_like(point))
            further = window.point(window.support(direction).point)
            if direction @ (further - point) <= recourse.tolerance_mw:
                break
            point = further
        return cuts


def _key(point: Floats) -> bytes:
    return (point.round(6) + 0.0).tobytes()
