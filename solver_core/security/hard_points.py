"""The quick search: try again the errors that have been hard before."""

import numpy as np

from ..arrays import Floats
from ..recourse.period import Cut, PeriodState
from ..recourse.witness import adapted_violations

KEPT = 24


class HardPoints:
    """Points of the set in one period, latest failure first, each with its last redispatch."""

    def __init__(self) -> None:
        self._entries: dict[bytes, tuple[Floats, Floats]] = {}

    def remember(self, point: Floats, dispatch: Floats) -> None:
        key = (point.round(6) + 0.0).tobytes()
        self._entries[key] = self._entries.pop(key, (point, dispatch))
        if len(self._entries) > KEPT:
            del self._entries[next(iter(self._entries))]

    def search(self, state: PeriodState, most_cuts: int) -> list[Cut]:
        entries = list(reversed(self._entries.items()))
        points = np.array([point for _, (point, _) in entries])
        guesses = np.array([dispatch for _, (_, dispatch) in entries]).T
        doubtful = adapted_violations(state, points, guesses) > state.tolerance_mw
        cuts: dict[bytes, Cut] = {}
        for index in np.flatnonzero(doubtful):
            response = state.respond(points[index])
            self._entries[entries[index][0]] = points[index], response.dispatch[:, 0]
            if response.violation_mw > state.tolerance_mw:
                cut = state.last_stress().cut
                if state.is_broken(cut):
                    cuts[(cut.on_high + cut.on_low).round(7).tobytes()] = cut
                if len(cuts) >= most_cuts:
                    break
        return list(cuts.values())
