"""A set with a few faces in each period, and a limit on how fast the net error changes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..arrays import Bools, Floats
from .base import ErrorSet, LinearForm, Support
from .cut_box import CutBox
from .sample import MEMBERSHIP_TOLERANCE, ErrorLimits, ratio


@dataclass(frozen=True)
class Faces:
    """Limits on a day x, all of which zero meets. Only `change` may be infinite."""

    box: ErrorLimits
    """(series, period)"""
    normals: Floats
    """(face, series)"""
    heights: Floats
    """(face, period): normals @ x ≤ heights."""
    net: Floats
    """(series,): net @ x is the net error."""
    change: ErrorLimits
    """(period − 1,): the net error's change from each period to the next."""


class PolytopeSet(ErrorSet):
    """The days within `faces`. Not thread-safe: it keeps warm programs."""

    def __init__(self, faces: Faces) -> None:
        self.faces, self.periods = faces, faces.box.low.shape[1]
        # Periods are linked by the net error alone. Once each period's range of it is narrowed to
        # what the other periods allow, any point of one period extends to a whole day.
        alone = [self._period_program(t, faces.normals, faces.heights) for t in range(self.periods)]
        highest = [program.support(faces.net) for program in alone]
        lowest = [program.support(-faces.net) for program in alone]
        self._per_net_up, self._per_net_down = _per_unit(highest), _per_unit(lowest)
        self._most_rise = _most_rise(faces.change)
        high = (np.array([end.bound for end in highest])[:, None] + self._most_rise).min(axis=0)
        low = (np.array([end.bound for end in lowest]) + self._most_rise).min(axis=1)
        other = abs(faces.normals - faces.net).any(axis=1)
        self._normals = np.vstack([faces.net, -faces.net, faces.normals[other]])
        self._heights = np.vstack([high, low, faces.heights[other]])

    def support(self, direction: Floats) -> Support:
        periods = np.flatnonzero(direction.any(axis=0))
        if len(periods) != 1:
            point, bound = self._whole_day.support(direction.ravel())
            return Support(point.reshape(direction.shape), bound)
        period = periods[0]
        errors, bound = self._by_period[period].support(direction[:, period])
        net = self.faces.net @ errors
        if net > 0:
            point = self._per_net_up * np.maximum(net - self._most_rise[:, period], 0)
        else:
            point = self._per_net_down * np.maximum(-net - self._most_rise[period], 0)
        point[:, period] = errors
        return Support(point, bound)

    def quick_bounds(self, period: int, directions: Floats) -> Floats:
        return self._by_period[period].quick_bounds(directions)

    def contains(self, days: Floats) -> Bools:
        faces = self.faces
        under = (faces.normals @ days <= faces.heights + MEMBERSHIP_TOLERANCE).all(axis=(1, 2))
        steady = faces.change.hold(np.diff(faces.net @ days)[:, None])
        return np.asarray(faces.box.hold(days) & under & steady)

    def begins_with(self, errors: Floats) -> bool:
        """The narrowed range of the last period's net error stands for the rest of the day."""
        faces, known = self.faces, errors.shape[1]
        box = ErrorLimits(faces.box.low[:, :known], faces.box.high[:, :known])
        change = ErrorLimits(faces.change.low[: known - 1], faces.change.high[: known - 1])
        under = self._normals @ errors <= self._heights[:, :known] + MEMBERSHIP_TOLERANCE
        steady = change.hold(np.diff(faces.net @ errors)[None, None])
        return bool(under.all() and box.hold(errors[None])[0] and steady[0])

    def planes(self, period: int) -> list[tuple[Floats, float]]:
        return list(zip(self._normals, self._heights[:, period].tolist(), strict=True))

    def linear_form(self) -> LinearForm:
        """u is the day itself."""
        faces, same = self.faces, sp.eye_array(self.periods, format="csr")
        rises = sp.kron(faces.net[None], same[1:] - same[:-1])
        rows = sp.csr_array(sp.vstack([sp.kron(self._normals, same), rises, -rises]))
        heights = np.concatenate([self._heights.ravel(), faces.change.high, -faces.change.low])
        finite = np.flatnonzero(np.isfinite(heights))
        low, high = faces.box.low.ravel(), faces.box.high.ravel()
        image = sp.csr_array(sp.eye_array(len(low)))
        return LinearForm(image, low, high, rows[finite], heights[finite])

    def _period_program(self, period: int, normals: Floats, heights: Floats) -> CutBox:
        box = ErrorLimits(
            self.faces.box.low[:, period].copy(), self.faces.box.high[:, period].copy()
        )
        return CutBox(box, normals, heights[:, period])

    @cached_property
    def _by_period(self) -> list[CutBox]:
        return [self._period_program(t, self._normals, self._heights) for t in range(self.periods)]

    @cached_property
    def _whole_day(self) -> CutBox:
        form = self.linear_form()
        return CutBox(ErrorLimits(form.low, form.high), form.rows, form.heights)


def _per_unit(ends: list[Support]) -> Floats:
    """(series, period): each period's extreme point, for one MW of its net error."""
    return ratio(np.column_stack([end.point for end in ends]), np.array([e.bound for e in ends]))


def _most_rise(change: ErrorLimits) -> Floats:
    """(from, to): by how much the net error in one period can exceed that in another."""
    periods = len(change.high) + 1
    rise = np.zeros((periods, periods))
    for period in range(periods - 1):
        rise[period, period + 1 :] = change.high[period:].cumsum()
        rise[period + 1 :, period] = -change.low[period:].cumsum()
    return rise
