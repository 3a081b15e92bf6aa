"""The past errors of a group of series, and what is physically possible tomorrow."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints

# How far outside a set a day may lie, through rounding, and still count as inside.
MEMBERSHIP_TOLERANCE = 1e-6


@dataclass(frozen=True)
class ErrorLimits:
    """A range for each error. An end may be infinite."""

    low: Floats
    high: Floats

    def clip(self, errors: Floats) -> Floats:
        return np.minimum(np.maximum(errors, self.low), self.high)

    def hold(self, days: Floats) -> Bools:
        """Which of (day, series, period) are in range."""
        return np.asarray((abs(days - self.clip(days)) <= MEMBERSHIP_TOLERANCE).all(axis=(1, 2)))


@dataclass(frozen=True)
class Sample:
    """What a set is fitted to."""

    series: Ints
    errors: Floats
    """(day, series, period)"""
    physical: ErrorLimits
    """(series, period). It always holds zero."""

    def select(self, rows: Ints) -> "Sample":
        physical = ErrorLimits(self.physical.low[rows], self.physical.high[rows])
        return Sample(self.series[rows], self.errors[:, rows], physical)

    @property
    def sigma(self) -> Floats:
        """(series, period): the root of the second moment about zero."""
        return np.asarray(np.sqrt((self.errors**2).mean(axis=0)))

    @property
    def dimensions(self) -> int:
        """How many entries ever vary."""
        return int(self.errors.any(axis=0).sum())


def ratio(top: Floats, bottom: Floats) -> Floats:
    """Division that gives 0 where the divisor is 0."""
    return top / np.where(bottom != 0, bottom, np.inf)


def correlation(rows: Floats) -> Floats:
    """Pearson's, between the columns. It is 0 for a column that never varies."""
    centred = (rows - rows.mean(axis=0)) * (np.ptp(rows, axis=0) > 0)
    unit = ratio(centred, np.linalg.norm(centred, axis=0))
    return unit.T @ unit
