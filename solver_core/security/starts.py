"""The proof of a period in which turbines start at will: a partition of the set by commitment.

A unit with no minimum times can be started for a shortfall and left off for a surplus. Each
commitment serves a convex region of errors, and the planes that bound it split off the rest.
"""

import copy
from collections.abc import Callable

import numpy as np

from ..arrays import Bools, Floats
from ..recourse.problem import Recourse
from ..recourse.redispatch import Redispatch
from ..recourse.switches import Switches
from ..schedule import Schedule
from .finding import Finding
from .outer_approximation import OuterApproximation, Plane

MOST_AXES = 6
MOST_REGIONS = 60


class StartsAtWill:
    def __init__(self, recourse: Recourse, should_stop: Callable[[], bool]) -> None:
        self._recourse, self._should_stop = recourse, should_stop
        self._exact = Redispatch(recourse.system, recourse.window.periods)
        # A level-safe band needs no modes.
        self._switches = Switches(self._exact, with_stores=False)

    def prove(self, schedule: Schedule, optional: Bools) -> Finding:
        """The `optional` quick-start units are either off or within their bands."""
        recourse, rows = self._recourse, self._recourse.system.sources.standby
        self._finding, failed = Finding(recourse.period), Finding(recourse.period)
        low, high, free = schedule.low[rows], schedule.high[rows], optional[:, None]
        recourse.hold(relaxed := schedule.with_band(rows, low * ~free, high))
        window = recourse.window
        if (window.upper > window.lower).sum() > MOST_AXES:
            return failed
        whole = OuterApproximation(window.lower, window.upper)
        for cut in recourse.reserve_cuts():
            whole.intersect(cut.normal, cut.bound)
        if not whole.walk(lambda vertex: self._planes(vertex, around_set=True), self._should_stop):
            return failed

        self._exact.hold(relaxed)
        self._switches.allow(0, np.ones_like(free, dtype=float))
        pending: list[tuple[OuterApproximation, Floats, set[bytes]]] = [
            (whole, window.lower, set())
        ]
        for _ in range(MOST_REGIONS):
            region, hardest, tried = pending.pop()
            started = self._starts(region.vertices.mean(axis=0))
            if started is not None and started.tobytes() in tried:
                started = self._starts(hardest)
            if started is None:
                break
            runs = started | ~free
            recourse.hold(schedule.with_band(rows, low * runs, high * runs))
            if (rest := self._serve(region)) is None:
                break
            pending += [(part, vertex, tried | {started.tobytes()}) for part, vertex in rest]
            if not pending:
                self._finding.method = "vertices"
                return self._finding
        return failed

    def _starts(self, point: Floats) -> Bools | None:
        response = self._switches.solve(self._recourse.window.actual(point))
        started = self._switches.started.value(self._exact.lp.values) > 0.5
        return started if response.violation_mw <= self._recourse.tolerance_mw else None

    def _serve(self, region: OuterApproximation) -> list[tuple[OuterApproximation, Floats]] | None:
        """Split off each part that the held commitment fails, with a vertex that it fails at."""
        rest = []

        def visit(vertex: Floats) -> list[Plane] | None:
            planes = self._planes(vertex, around_set=False)
            for normal, bound in planes or ():
                beyond = copy.deepcopy(region)
                beyond.intersect(-normal, -bound)
                rest.append((beyond, vertex))
            return planes

        region.forget()
        return rest if region.walk(visit, self._should_stop) else None

    def _planes(self, vertex: Floats, *, around_set: bool) -> list[Plane] | None:
        recourse, finding = self._recourse, self._finding
        violation_mw = recourse.respond(vertex).violation_mw
        if violation_mw > recourse.tolerance_mw:
            return [
                (c.normal, c.bound - c.shortfall_mw * (not around_set)) for c in recourse.cuts()
            ]
        finding.checks += 1
        finding.violation_bound_mw = max(finding.violation_bound_mw, violation_mw)
        return None
