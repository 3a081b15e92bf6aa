"""The polyhedral set of Zhang et al. (2019): a box in whitened coordinates."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..arrays import Bools, Floats, Ints
from ..linear_program import LinearProgram
from ..stopping import checkpoint
from .base import LinearForm, Support
from .interior import Cube
from .program import WarmProgram
from .sample import MEMBERSHIP_TOLERANCE, Sample
from .whitened import OVERSHOOT_MW, WhitenedSet

_ROWS_A_ROUND = 24
_PROJECTIONS = 300


class _LimitedBox:
    """The box of v, with the physical limits that have mattered so far."""

    def __init__(self, size: int, radius: float) -> None:
        self.program = WarmProgram(np.full(size, -radius), np.full(size, radius))
        self.entries: Ints = np.empty(0, dtype=np.int64)
        self.rows: Floats = np.empty((0, size))


class PolyhedralSet(WhitenedSet):
    """x = Σ^½ v with |v| ≤ U. Not thread-safe: it keeps warm programs."""

    _ball = Cube()

    def __init__(self, sample: Sample, radius: float) -> None:
        super().__init__(sample, radius)
        # Directions in one period meet the same few limits, so each period has its own program.
        self._boxes: dict[int, _LimitedBox] = {}

    def linear_form(self) -> LinearForm:
        """u is v. Physical limits that the box cannot reach are left out."""
        root = self._factor @ self._axes.T
        rows, heights = np.vstack([root, -root]), np.concatenate([self._high, -self._low])
        reached = self.radius * self._dual_norm(rows) > heights
        ends = np.full(len(root), self.radius)
        image, limits = sp.csr_array(root), sp.csr_array(rows[reached])
        return LinearForm(image, -ends, ends, limits, heights[reached])

    def _rows(self, entries: Ints) -> Floats:
        return np.asarray(self._factor[entries] @ self._axes.T)

    def _dual_norm(self, gradients: Floats) -> Floats:
        return np.asarray(abs(gradients).sum(axis=-1))

    def _image(self, whitened: Floats) -> Floats:
        return np.asarray(self._factor @ (whitened @ self._axes))

    def _gradient(self, direction: Floats) -> Floats:
        used = np.flatnonzero(direction)
        return np.asarray(self._axes @ (direction[used] @ self._factor[used]))

    def _furthest_in_ball(self, gradient: Floats) -> Floats:
        return np.asarray(self.radius * np.sign(gradient))

    def _maximise(self, direction: Floats, gradient: Floats, point: Floats) -> Support:
        period = int(abs(direction).argmax()) % self.periods
        if period not in self._boxes:
            self._boxes[period] = _LimitedBox(len(direction), self.radius)
            self._add_passed_limits(self._boxes[period], point)
        box = self._boxes[period]
        while True:
            whitened, duals = box.program.maximise(gradient)
            point = self._image(whitened)
            if not self._add_passed_limits(box, point):
                return Support(point, self._bound(gradient, box.entries, box.rows, duals))

    def _add_passed_limits(self, box: _LimitedBox, point: Floats) -> bool:
        overshoot = self._overshoot(point)
        overshoot[box.entries] = 0
        passed = np.flatnonzero(overshoot > OVERSHOOT_MW)
        if len(passed) == 0:
            return False
        passed = passed[np.argsort(-overshoot[passed])[:_ROWS_A_ROUND]]
        rows = self._rows(passed)
        box.program.add_rows(rows, self._low[passed], self._high[passed])
        box.entries, box.rows = np.append(box.entries, passed), np.vstack([box.rows, rows])
        return True

    def _in_ball(self, coordinates: Floats) -> Bools:
        """Where Σ is singular, many v give the same day, and one of them must lie in the box."""
        radius = self.radius + MEMBERSHIP_TOLERANCE
        whitened = coordinates @ self._axes.T
        inside: Bools = abs(whitened).max(axis=1) <= radius
        if self.rank == self.dimensions:
            return inside

        # Alternating projections, with Nesterov's momentum, settle all but the days on the edge:
        # by a v in the box, or by a separating plane.
        unsettled = np.flatnonzero(~inside)
        ahead = last = whitened[unsettled]
        for count in range(_PROJECTIONS * (10 if self.is_dear else 1)):
            if not unsettled.size:
                break
            checkpoint()
            boxed = ahead.clip(-0.9999 * radius, 0.9999 * radius)
            normal = coordinates[unsettled] - boxed @ self._axes
            step = normal @ self._axes.T
            projected = boxed + step
            inside[unsettled] = abs(projected).max(axis=1) <= radius
            height = (normal * coordinates[unsettled]).sum(axis=1)
            left = ~inside[unsettled] & (height <= radius * self._dual_norm(step))
            ahead = (projected + count / (count + 3) * (projected - last))[left]
            unsettled, last = unsettled[left], projected[left]
        for day in unsettled:
            inside[day] = self._largest_multiple(coordinates[day], radius) >= 1
        return inside

    def _reaches(self, low: Floats, high: Floats, shortest: Floats, fixed: Floats) -> bool:
        radius, day = self.radius + MEMBERSHIP_TOLERANCE, self._factor @ shortest
        if np.linalg.norm(shortest) > radius * np.sqrt(len(day)):
            return False
        if abs(self._axes @ shortest).max() <= radius and ((low <= day) & (day <= high)).all():
            return True
        self._days.bound_rows(np.arange(len(day)), low, high)
        return self._days.solve() == "optimal"

    @cached_property
    def _days(self) -> LinearProgram:
        """The box of v, with a row for each entry of its day."""
        program, radius = LinearProgram(presolve="off"), self.radius + MEMBERSHIP_TOLERANCE
        program.add_columns(np.zeros(len(self._axes)), -radius, radius)
        program.add_rows(sp.csr_array(self._factor @ self._axes.T), self._low, self._high)
        return program

    def _largest_multiple(self, coordinates: Floats, radius: float) -> float:
        """How far, up to twice, a whitened day can be stretched and stay in the set."""
        high = np.append(np.full(len(self._axes), radius), 2.0)
        program = WarmProgram(-high, high)
        zeros = np.zeros(self.rank)
        program.add_rows(np.column_stack([self._axes.T, -coordinates]), zeros, zeros)
        return float(program.maximise(np.append(np.zeros(len(self._axes)), 1.0))[0][-1])
