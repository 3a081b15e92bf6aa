"""Average readings into the periods of the local clock, and cut them into days."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Bools, Floats, Ints
from .clocks import DAY, to_local
from .series import Readings


@dataclass
class Calendar:
    """Consecutive local days, as one run of periods."""

    zone: tzinfo
    first_day: int
    days: int
    day_start: int
    period: int
    periods: int
    """In each day's row. Rows longer than a day overlap."""

    @property
    def origin(self) -> int:
        return self.first_day * DAY + self.day_start

    @property
    def size(self) -> int:
        return (self.days - 1) * (DAY // self.period) + self.periods

    @cached_property
    def real_minutes(self) -> Floats:
        """How long each period really lasts: a skipped hour not at all, a repeated one twice."""
        start = np.arange(
            (self.first_day - 2) * DAY, self.origin + self.size * self.period + DAY, 15
        )
        return self._totals(Readings(start, np.full_like(start, 15), np.ones(len(start))))[0]

    def rows(self, values: Floats) -> Floats:
        """[day][period]"""
        return sliding_window_view(values, self.periods)[:: DAY // self.period]

    def average(self, readings: Readings) -> Floats:
        """The mean of each period, or NaN unless readings cover all of it."""
        minutes, energy = self._totals(readings)
        complete = (minutes == self.real_minutes) & (minutes > 0)
        return np.where(complete, energy / np.maximum(minutes, 1), np.nan)

    def daily_peak(self, readings: Readings) -> Floats:
        """The largest reading of each day. A day without one takes the last before it."""
        day = (to_local(readings.start, self.zone) - self.origin) // DAY
        days, position = np.unique(day, return_inverse=True)
        peaks = np.zeros(len(days))
        np.maximum.at(peaks, position, readings.mw)
        return peaks[np.maximum(np.searchsorted(days, np.arange(self.days), side="right") - 1, 0)]

    def _totals(self, readings: Readings) -> tuple[Floats, Floats]:
        """The minutes covered and the MW-minutes in each period."""
        start = to_local(readings.start, self.zone) - self.origin
        end = np.minimum(start + readings.length, self.size * self.period)
        start = np.maximum(start, 0)
        first = start // self.period
        count = np.where(end > start, (end - 1) // self.period - first + 1, 0)
        reading = np.repeat(np.arange(len(start)), count)
        period = first[reading] + np.arange(len(reading)) - (np.cumsum(count) - count)[reading]
        minutes = np.minimum(end[reading], (period + 1) * self.period)
        minutes -= np.maximum(start[reading], period * self.period)
        return (
            np.bincount(period, minutes, self.size).astype(np.float64),
            np.bincount(period, minutes * readings.mw[reading], self.size).astype(np.float64),
        )


def runs(flags: Bools) -> Ints:
    """Where each run of true flags starts and stops, as [run][2]."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def interpolate(values: Floats, skipped: Bools, longest: int) -> int:
    """Fill gaps of up to `longest` periods, and those that the clock skipped. Counts the former."""
    filled = 0
    for start, stop in runs(np.isnan(values)):
        real = int((~skipped[start:stop]).sum())
        if start > 0 and stop < len(values) and real <= longest:
            values[start - 1 : stop + 1] = np.linspace(
                values[start - 1], values[stop], stop - start + 2
            )
            filled += real
    return filled
