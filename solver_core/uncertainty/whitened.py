"""What the polyhedral and ellipsoidal sets share: both are x = Σ^½ v, with v in a norm ball."""

from abc import abstractmethod

import numpy as np

from ..arrays import Bools, Floats, Ints
from .base import ErrorSet, Support
from .sample import MEMBERSHIP_TOLERANCE, Sample

# A point may pass a physical limit by this many MW before it is clipped.
OVERSHOOT_MW = 1e-8
_RANK_TOLERANCE = 1e-10
_ROWS_AT_ONCE = 512


class WhitenedSet(ErrorSet):
    """The image of a ball under a matrix A, cut to the physical limits. Entries are flattened.

    For any multipliers y on the limits, max d·x ≤ radius·‖Aᵀ(d − y)‖* + max y·x over the limits,
    where ‖‖* is the dual norm. Every bound is computed that way, so none rests on a tolerance.
    """

    def __init__(self, sample: Sample, radius: float) -> None:
        days, _, self.periods = sample.errors.shape
        self.series, self.radius = sample.series, radius
        self._physical = sample.physical
        self._low, self._high = sample.physical.low.ravel(), sample.physical.high.ravel()
        errors = sample.errors.reshape(days, -1)
        # Σ^½ = axes·diag(spreads)·axesᵀ, which is never formed: it may be far larger than the data.
        axes, spreads, _ = np.linalg.svd(errors.T / np.sqrt(days), full_matrices=False)
        kept = spreads > _RANK_TOLERANCE * spreads[0]
        self._axes = np.ascontiguousarray(axes[:, kept])
        self._axes[~errors.any(axis=0)] = 0  # exactly, not up to rounding
        self._spreads = spreads[kept]
        self._factor = self._axes * self._spreads
        self.rank, self.dimensions = int(kept.sum()), sample.dimensions

    @abstractmethod
    def _rows(self, entries: Ints) -> Floats:
        """Rows of A."""

    @abstractmethod
    def _dual_norm(self, gradients: Floats) -> Floats:
        """Along the last axis."""

    @abstractmethod
    def _maximise(self, direction: Floats) -> Support:
        """`support`, on flattened entries."""

    @abstractmethod
    def _in_ball(self, coordinates: Floats) -> Bools:
        """Which of (day, axis) whitened days have a v in the ball."""

    @abstractmethod
    def _reaches(self, low: Floats, high: Floats, shortest: Floats, fixed: Floats) -> bool:
        """Whether a v in the ball gives a day between `low` and `high`.

        The errors so far fix its coordinates along the rows of `fixed` to those of `shortest`.
        """

    def support(self, direction: Floats) -> Support:
        point, bound = self._maximise(direction.ravel())
        return Support(self._physical.clip(point.reshape(direction.shape)), bound)

    def quick_bounds(self, period: int, directions: Floats) -> Floats:
        entries = np.arange(period, len(self._low), self.periods)
        rows = self._rows(entries)
        reach = self.radius * self._dual_norm(rows)
        bounds = np.empty(len(directions))
        for first in range(0, len(directions), _ROWS_AT_ONCE):
            chunk = directions[first : first + _ROWS_AT_ONCE]
            # The second bound lets each series that can reach a physical limit stop there.
            limit = np.where(chunk > 0, self._high[entries], self._low[entries])
            stopped = abs(limit) < reach
            at_limits = (chunk * np.where(stopped, limit, 0)).sum(axis=1)
            bounds[first : first + _ROWS_AT_ONCE] = np.minimum(
                self.radius * self._dual_norm(chunk @ rows),
                self.radius * self._dual_norm((chunk * ~stopped) @ rows) + at_limits,
            )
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
