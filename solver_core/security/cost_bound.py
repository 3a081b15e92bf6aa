"""A proved bound on the dearest day's redispatch cost.

Within ramp-safe bands each period is redispatched alone. For any tilts β, each period's cost is at
most α + β·x, with α from its vertices. So the day costs at most Σα + max β·x, which is one
support of the set. The tilts carry what the set says about the periods together.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import scipy.sparse as sp

from ..arrays import Floats
from ..linear_program import LinearProgram
from ..recourse.instance import Instance
from ..recourse.running_cost import RunningCost
from ..schedule import Schedule
from ..uncertainty.base import LinearForm
from .surface import Ceiling, CostSurface, NoCeilingError

MOST_SERIES = 8
MOST_SERIES_TO_TILT = 6
TILT_ROUNDS = 3
HULL_ROUNDS = 20


class PeriodBounds:
    """Holds each period's LP, so that later schedules start warm."""

    def __init__(self, instance: Instance, should_stop: Callable[[], bool]) -> None:
        self._errors, self._should_stop = instance.errors, should_stop
        self._surfaces = [CostSurface(instance.system, window) for window in instance.periods]
        self._cost = RunningCost(instance.system, instance.day.periods)

    def untilted(self, bands: Schedule, tolerance: float) -> float:
        """Every period at its own worst. One whose vertices are too many, at its bands' dearest."""
        bounds = self._cost.dearest_within(bands)
        for period, surface in enumerate(self._surfaces):
            if len(self._errors.series) > MOST_SERIES:
                break
            surface.hold(bands)
            with suppress(NoCeilingError):
                ceiling = Ceiling(surface, self._should_stop, closed=False)
                bounds[period] = ceiling.highest(tolerance / len(bounds))
        return float(bounds.sum())

    def tilted(self, bands: Schedule, tolerance: float) -> float:
        """Infinite if the vertices are too many."""
        if len(self._errors.series) > MOST_SERIES_TO_TILT:
            return np.inf
        for surface in self._surfaces:
            surface.hold(bands)
        ceilings = [Ceiling(surface, self._should_stop, closed=True) for surface in self._surfaces]
        bound, share = np.inf, tolerance / len(ceilings)
        with suppress(NoCeilingError):
            for _ in range(TILT_ROUNDS):
                tilts = self._best_tilts([ceiling.vertices() for ceiling in ceilings])
                heights = (each.highest(share, tilts[:, t]) for t, each in enumerate(ceilings))
                last, bound = bound, min(bound, sum(heights) + self._errors.support(tilts).bound)
                if last - bound <= tolerance:
                    break
        return bound

    def _best_tilts(self, vertices: list[tuple[Floats, Floats]]) -> Floats:
        """(uncertain series, period). Any tilts give a true bound, so these may be rough."""
        if form := self._errors.linear_form():
            return _tilts_within(form, vertices)
        # A curved set is stood in for by the hull of a few of its days.
        days = [np.zeros((len(self._errors.series), self._errors.periods))]
        for _ in range(HULL_ROUNDS):
            image, ones = np.reshape(days, (len(days), -1)).T, np.ones(len(days))
            at_most_one = sp.csr_array(np.ones((1, len(days))))
            hull = LinearForm(sp.csr_array(image), 0 * ones, ones, at_most_one, ones[:1])
            tilts = _tilts_within(hull, vertices)
            days.append(self._errors.support(tilts).point)
        return tilts


def _diagonal(blocks: list[Floats]) -> sp.csr_array:
    return sp.block_diag([sp.csr_array(block) for block in blocks], "csr")


def _tilts_within(form: LinearForm, vertices: list[tuple[Floats, Floats]]) -> Floats:
    """The duals of the dearest mix of each period's vertices that is a day of the set."""
    periods = len(vertices)
    lp = LinearProgram()
    lp.add_columns(np.zeros(len(form.low)), form.low, form.high)
    lp.add_rows(form.rows, -np.inf, form.heights)
    lp.add_columns(-np.concatenate([costs for _, costs in vertices]), 0, np.inf)
    mixes = _diagonal([points.T for points, _ in vertices])
    by_period = np.arange(form.image.shape[0]).reshape(-1, periods).T.ravel()
    links = lp.add_rows(sp.hstack([form.image[by_period], -mixes], "csr"), 0, 0)
    sums = _diagonal([np.ones((1, len(costs))) for _, costs in vertices])
    lp.add_rows(sp.hstack([sp.csr_array((periods, len(form.low))), sums], "csr"), 1, 1)
    duals = lp.row_duals[links] if lp.solve() == "optimal" else np.zeros(len(links))
    return duals.reshape(periods, -1).T
