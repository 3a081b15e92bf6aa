"""Checking whole days of errors, ramps included. Only a day of few dimensions can be proved."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..recourse.cut import Cut
from ..recourse.instance import Instance
from ..recourse.problem import Recourse
from ..schedule import Schedule, calls, with_started
from .finding import Effort, Finding
from .scenario_pool import ScenarioPool
from .vertices import prove_by_vertices

POOL_SIZE = 40
MOST_CLIMBS = 3
MOST_CUTS = 40
MOST_SOLVES = 3000
# Until a proof is asked for, cuts within this many tolerances take many rounds and move no bound.
SHALLOW = 50
# Net load around a period, whose own entry is in the middle. Each is tried both ways up.
SWINGS = (
    (0, 0, -1, 1, 0, 0, 0),
    (-0.6, -0.8, -1, 1, 0.8, 0.6, 0.4),
    (0, -0.8, -1, 1, -1, -0.8, 0),
    (0.5, -0.6, -1, 1, 0.9, -0.9, -0.6),
    (-0.5, -1, 0.6, 1, -1, 0.6, 0.5),
)
LASTING = ((1, 1, 1, 1, 1, 1, 1),)


class DayChecker:
    """For the grid with no unit lost."""

    def __init__(
        self,
        instance: Instance,
        should_stop: Callable[[], bool],
        shapes: Sequence[Sequence[float]] = SWINGS,
    ) -> None:
        """Its search starts from the errors that follow those `shapes` furthest."""
        self._instance, self._should_stop, self._shapes = instance, should_stop, shapes
        self.recourse = Recourse(instance.system, instance.day)
        self.pool = ScenarioPool(self.recourse, should_stop, size=POOL_SIZE, climbs=MOST_CLIMBS)

    def check(self, schedule: Schedule, effort: Effort) -> list[Finding]:
        """One finding a period."""
        case, whole = self._instance.case, Finding(0)
        least_mw = 0.0 if effort == Effort.PROVE else SHALLOW * case.tolerance_mw

        def deep(cuts: list[Cut]) -> list[Cut]:
            return [cut for cut in cuts if cut.shortfall_mw > least_mw]

        if schedule.standby is not None:  # With foresight, no start is late.
            system = self._instance.system
            schedule = with_started(system, schedule, calls(system, schedule)[0])
        self.recourse.hold(schedule)
        cuts = deep(self.pool.recheck(MOST_CUTS))
        if not cuts and effort == Effort.PROVE and self._instance.has_few_dimensions:
            whole = prove_by_vertices(self.recourse, MOST_SOLVES, 1, self._should_stop)
            self.pool.learn(cuts := whole.cuts)
        if not cuts and not whole.proved and effort > Effort.RECHECK:
            cuts = deep(self.pool.search(self._swings, MOST_CUTS))
        return [
            replace(whole, period=period, cuts=[cut for cut in cuts if cut.periods[0] == period])
            for period in range(case.periods)
        ]

    @cached_property
    def _swings(self) -> list[Floats]:
        """The steepest swings of net load that the set holds."""
        days = (self._instance.errors.support(way).point for way in self._swing_directions())
        return list({day.tobytes(): day.ravel() for day in days}.values())

    def _swing_directions(self) -> Iterator[Floats]:
        system, errors = self._instance.system, self._instance.errors
        by_island = -system.balance[:, system.sources.series][:, errors.series]
        for swing in self._shapes:
            for net_load in by_island[by_island.any(axis=1)]:
                for period in range(errors.periods):
                    if self._should_stop():
                        return
                    pulse = np.convolve(np.eye(1, errors.periods, period)[0], swing)
                    shape = pulse[len(swing) // 2 :][: errors.periods]
                    yield np.outer(net_load, shape)
                    yield np.outer(net_load, -shape)
