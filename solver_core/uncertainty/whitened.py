"""What the polyhedral and ellipsoidal sets share: both are x = Σ^½ v, with v in a norm ball."""

from abc import abstractmethod
from collections import defaultdict, deque
from functools import lru_cache

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..stopping import checkpoint
from ..work import count
from .base import ErrorSet, Support
from .cut_box import CutBox
from .interior import Ball, InteriorPoint
from .sample import MEMBERSHIP_TOLERANCE, ErrorLimits, Sample, ratio

# A point may pass a physical limit by this many MW before it is clipped.
OVERSHOOT_MW = 1e-8
_RANK_TOLERANCE = 1e-10
_ROWS_AT_ONCE = 512
# Up to this many entries, each kind's own warm method beats the interior-point method.
FEW_ENTRIES = 150
_GAP_MW = 1e-6
_MOST_STEPS = 100
_LEAST_ROWS_A_STEP = 40
# A limit is held once an iterate is this near, in standard deviations of a day on the ball's edge.
_NEAR = 0.3
_POINTS_KEPT = 32
_NUMBERS_KEPT = 10_000_000


class WhitenedSet(ErrorSet):
    """The image of a ball under a matrix A, cut to the physical limits. Entries are flattened.

    For any multipliers y on the limits, max d·x ≤ radius·‖Aᵀ(d − y)‖* + max y·x over the limits,
    where ‖‖* is the dual norm. Every bound is computed that way, so none rests on a tolerance.
    """

    _ball: Ball

    def __init__(self, sample: Sample, radius: float) -> None:
        days, _, self.periods = sample.errors.shape
        self.series, self.radius = sample.series, radius
        self._physical = sample.physical
        self._low, self._high = sample.physical.low.ravel(), sample.physical.high.ravel()
        errors = sample.errors.reshape(days, -1)
        checkpoint()
        # Σ^½ = axes·diag(spreads)·axesᵀ, which is never formed: it may be far larger than the data.
        axes, spreads, _ = np.linalg.svd(errors.T / np.sqrt(days), full_matrices=False)
        kept = spreads > _RANK_TOLERANCE * spreads[0]
        self._axes = np.ascontiguousarray(axes[:, kept])
        self._axes[~errors.any(axis=0)] = 0  # exactly, not up to rounding
        self._spreads = spreads[kept]
        self._factor = self._axes * self._spreads
        self.rank, self.dimensions = int(kept.sum()), sample.dimensions
        self._sigma = np.linalg.norm(self._factor, axis=1)
        self._period_rows = lru_cache(max(1, _NUMBERS_KEPT // errors[0].size // len(self.series)))(
            lambda period: self._rows(np.arange(period, len(self._low), self.periods))
        )
        self._found: dict[int, deque[Floats]] = defaultdict(lambda: deque(maxlen=_POINTS_KEPT))
        self._enclosures: dict[int, CutBox] = {}
        self.is_dear = self.dimensions > FEW_ENTRIES

    @abstractmethod
    def _rows(self, entries: Ints) -> Floats:
        """Rows of A."""

    @abstractmethod
    def _dual_norm(self, gradients: Floats) -> Floats:
        """Along the last axis."""

    @abstractmethod
    def _image(self, whitened: Floats) -> Floats:
        """A @ v."""

    @abstractmethod
    def _gradient(self, direction: Floats) -> Floats:
        """Aᵀ @ d."""

    @abstractmethod
    def _furthest_in_ball(self, gradient: Floats) -> Floats:
        """The v that maximises gradient·v, whatever the limits."""

    @abstractmethod
    def _maximise(self, direction: Floats, gradient: Floats, point: Floats) -> Support:
        """The support, where the ball's own furthest `point` passes a limit."""

    @abstractmethod
    def _in_ball(self, coordinates: Floats) -> Bools:
        """Which of (day, axis) whitened days have a v in the ball."""

    @abstractmethod
    def _reaches(self, low: Floats, high: Floats, shortest: Floats, fixed: Floats) -> bool:
        """Whether a v in the ball gives a day between `low` and `high`.

        The errors so far fix its coordinates along the rows of `fixed` to those of `shortest`.
        """

    def support(self, direction: Floats) -> Support:
        flat = direction.ravel()
        gradient = self._gradient(flat)
        point = self._image(self._furthest_in_ball(gradient))
        bound = self.radius * float(self._dual_norm(gradient))
        if self._overshoot(point).max() > OVERSHOOT_MW:
            found = self._support_of_large(flat, gradient) if self.is_dear else None
            point, bound = found or self._maximise(flat, gradient, point)
        return Support(self._physical.clip(point.reshape(direction.shape)), bound)

    def _support_of_large(self, direction: Floats, gradient: Floats) -> Support | None:
        """A large set often fills the corners of a period's limits. One day then serves many."""
        used = np.flatnonzero(direction)
        period = int(used[0] % self.periods)
        known = self._found[period]
        corner = float(direction[used] @ np.where(direction > 0, self._high, self._low)[used])
        for point in known:
            if corner - direction @ point <= _GAP_MW * abs(direction).max():
                return Support(point, corner)
        if found := self._from_inside(direction, gradient):
            known.appendleft(found.point)
            if (used % self.periods == period).all() and found.bound < corner - _GAP_MW:
                enclosure = self._enclosure(period)
                self._enclosures[period] = enclosure.cut(
                    direction[period :: self.periods], found.bound
                )
        return found

    def _enclosure(self, period: int) -> CutBox:
        """The period's range, cut by the supporting planes that are known."""
        if period not in self._enclosures:
            reach = self.radius * self._dual_norm(self._period_rows(period))
            low, high = self._physical.low[:, period], self._physical.high[:, period]
            box = ErrorLimits(np.maximum(low, -reach), np.minimum(high, reach))
            self._enclosures[period] = CutBox(box, np.empty((0, len(reach))), np.empty(0))
        return self._enclosures[period]

    def estimate(self, period: int, direction: Floats) -> Support:
        """Over the ball with no limits, or over the enclosure, whichever reaches less far."""
        if not self.is_dear:
            return super().estimate(period, direction)
        rows, enclosed = self._period_rows(period), self._enclosure(period).support(direction)
        gradient = direction @ rows
        if (bound := self.radius * float(self._dual_norm(gradient))) < enclosed.bound:
            return Support(rows @ self._furthest_in_ball(gradient), bound)
        return enclosed

    def _from_inside(self, direction: Floats, gradient: Floats) -> Support | None:
        """None if the interior-point method stalls. Face i is a high limit, and n + i a low one."""
        size, length = len(direction), float(np.linalg.norm(gradient))
        sigma = np.tile(self.radius * self._sigma, 2)
        heights = np.append(self._high, -self._low) / np.where(sigma > 0, sigma, np.nan)
        near = _NEAR * float(self._dual_norm(np.ones(len(gradient)))) / len(gradient)
        method, open_ = InteriorPoint(self._ball, gradient / length), np.isfinite(heights)
        faces, rows = np.empty(0, dtype=np.int64), np.empty((0, len(gradient)))
        new = np.flatnonzero(np.append(direction > 0, direction < 0) & open_)[
            : 4 * _LEAST_ROWS_A_STEP
        ]
        slacks = heights[new].clip(1)
        for step in range(_MOST_STEPS):
            checkpoint()
            count(4e-4 + 5e-10 * self._factor.size + 3e-11 * len(faces) * rows.size)
            if len(new):
                added, open_[new] = self._rows(new % size), False
                faces, rows = np.append(faces, new), np.vstack([rows, added])
                per_row = np.where(new < size, 1, -1) / self._sigma[new % size]
                method.add_rows(added * per_row[:, None], heights[new], slacks)
            try:
                method.advance()
            except np.linalg.LinAlgError:
                break
            point = self._image(self.radius * method.point)
            if self._overshoot(point).max() <= OVERSHOOT_MW:
                per_row = np.where(faces < size, length, -length) / self._sigma[faces % size]
                bound = self._bound(gradient, faces % size, rows, method.multipliers * per_row)
                if bound - direction @ point <= _GAP_MW * abs(direction).max():
                    return Support(point, bound)
            left = heights - ratio(np.append(point, -point), sigma)
            new = np.flatnonzero(open_ & (left < near))
            # A late row costs steps, so then it waits until some limit is passed.
            most = max(_LEAST_ROWS_A_STEP, len(faces) // 2) * (step < 4 or (left[new] < 0).any())
            new = new[np.argsort(left[new])[:most]]
            slacks = abs(left[new]).clip(near)
        return None

    def quick_bounds(self, period: int, directions: Floats) -> Floats:
        entries = np.arange(period, len(self._low), self.periods)
        rows = self._period_rows(period)
        reach = self.radius * self._dual_norm(rows)
        bounds = np.empty(len(directions))
        for first in range(0, len(directions), _ROWS_AT_ONCE):
            checkpoint()
            chunk = directions[first : first + _ROWS_AT_ONCE]
            # The second bound lets each series that can reach a physical limit stop there.
            limit = np.where(chunk > 0, self._high[entries], self._low[entries])
            stopped = abs(limit) < reach
            at_limits = (chunk * np.where(stopped, limit, 0)).sum(axis=1)
            bounds[first : first + _ROWS_AT_ONCE] = np.minimum(
                self.radius * self._dual_norm(chunk @ rows),
                self.radius * self._dual_norm((chunk * ~stopped) @ rows) + at_limits,
            )
        if enclosure := self._enclosures.get(period):
            return np.minimum(bounds, enclosure.quick_bounds(directions))
        return bounds

    def contains(self, days: Floats) -> Bools:
        return self._physical.hold(days) & self.surrounds(days)

    def surrounds(self, days: Floats) -> Bools:
        flat = days.reshape(len(days), len(self._low))
        along = flat @ self._axes
        inside: Bools = abs(flat - along @ self._axes.T).max(axis=1) <= MEMBERSHIP_TOLERANCE
        inside[inside] = self._in_ball(along[inside] / self._spreads)
        return inside

    def begins_with(self, errors: Floats) -> bool:
        is_past = np.arange(len(self._low)) % self.periods < errors.shape[1]
        past, rows = errors.ravel(), self._factor[is_past]
        left, spreads, right = np.linalg.svd(rows, full_matrices=False)
        kept = spreads > _RANK_TOLERANCE * self._spreads[0]
        shortest = (past @ left[:, kept] / spreads[kept]) @ right[kept]
        low, high = self._low.copy(), self._high.copy()
        low[is_past], high[is_past] = (
            np.maximum(low[is_past], past),
            np.minimum(high[is_past], past),
        )
        low, high = low - MEMBERSHIP_TOLERANCE, high + MEMBERSHIP_TOLERANCE
        day = self._factor @ shortest
        if ((day < low) | (day > high))[is_past].any():
            return False
        return self._reaches(low, high, shortest, right[kept])

    def _overshoot(self, point: Floats) -> Floats:
        return np.maximum(point - self._high, self._low - point)

    def _bound(self, gradient: Floats, entries: Ints, rows: Floats, multipliers: Floats) -> float:
        limit = np.where(multipliers > 0, self._high[entries], self._low[entries])
        finite = np.isfinite(limit)
        multipliers, limit = multipliers * finite, np.where(finite, limit, 0)
        rest = self.radius * self._dual_norm(gradient - multipliers @ rows)
        return float(rest + multipliers @ limit)
