"""The whole day's second stage: its violation LP, and the cuts that it yields."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..case.units import after
from ..grid.system import Multipliers, System
from ..schedule import Schedule, ramp_room
from ..uncertainty.base import ErrorSet
from .redispatch import TOLERANCE_MWH, DayRedispatch, Response

NO_PRICE = 1e-9


@dataclass(frozen=True)
class DayCut:
    """Σ max(π·high, π·low) + μ·room + ρ·ramp room + `constant` ≥ 0, over a run of periods."""

    periods: Ints
    multipliers: list[Multipliers]
    prices: Floats
    """(scheduled source, period): π, with the ramps' share in it."""
    ramp_prices: Floats
    """(unit, period): ρ. Negative where the rise into a period binds, positive for the fall."""
    constant: float
    shortfall_mw: float
    """By how much the schedule that was checked breaks it."""
    errors: Floats
    """The day of errors that demands it."""


def actual_series(system: System, errors: ErrorSet, day: Floats) -> Floats:
    """(series, period): every series' value on a day of errors."""
    actual = system.case.series.forecast.copy()
    actual[errors.series] += day
    return actual


def series_worth(system: System, prices: Floats) -> Floats:
    """(series, period): the most that one MW of each series adds to π·dispatch."""
    price = prices[system.sources.series]
    return np.maximum(price, price * system.sources.least_share)


class DayState:
    """The day, held at one schedule's bands and ramps."""

    def __init__(self, system: System, errors: ErrorSet) -> None:
        self.system, self.errors = system, errors
        self.tolerance_mw = TOLERANCE_MWH / system.case.hours
        self.redispatch = DayRedispatch(system)

    def hold(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.redispatch.hold_schedule(schedule)

    def respond(self, day: Floats) -> Response:
        return self.redispatch.solve(actual_series(self.system, self.errors, day))

    def last_direction(self) -> Floats:
        """(uncertain series, period): the way in which the last violation grows."""
        prices = self._source_prices(self.redispatch.multipliers())
        return -series_worth(self.system, prices)[self.errors.series]

    def last_cuts(self) -> list[DayCut]:
        """The broken cuts in the last duals, one for each run of periods that ramps link.

        Each run has the whole set to itself, so together they are deeper than their sum would be.
        """
        multipliers = self.redispatch.multipliers()
        ramp_prices = self.redispatch.lp.row_duals[self.redispatch.ramp_rows]
        ramp_prices[abs(ramp_prices) < NO_PRICE] = 0
        prices = self._source_prices(multipliers)
        periods = np.arange(len(multipliers))
        runs = np.split(periods, periods[1:][~ramp_prices[:, 1:].any(axis=0)])
        cuts = (
            self._cut(run, multipliers, prices, ramp_prices) for run in runs if prices[:, run].any()
        )
        # A day that fails has a run that fails by twice this.
        return [cut for cut in cuts if cut.shortfall_mw > self.tolerance_mw / len(periods) / 2]

    def _source_prices(self, multipliers: list[Multipliers]) -> Floats:
        return np.column_stack([self.system.source_prices(each) for each in multipliers])

    def _cut(
        self, run: Ints, multipliers: list[Multipliers], prices: Floats, ramp_prices: Floats
    ) -> DayCut:
        system, schedule, sources = self.system, self.schedule, self.system.sources
        inside = np.isin(np.arange(system.case.periods), run)
        prices, ramp_prices = prices * inside, ramp_prices * inside
        prices[sources.units] += ramp_prices - after(ramp_prices, 0.0)
        prices[abs(prices) < NO_PRICE] = 0

        worth = series_worth(system, prices)
        day = self.errors.extreme(-worth[self.errors.series]).point
        constant = float(np.vdot(worth, actual_series(system, self.errors, day)))

        prices, multipliers = prices[sources.scheduled], [multipliers[t] for t in run]
        rise, fall = ramp_room(system.case.units, schedule)
        held = (
            np.maximum(prices * schedule.high, prices * schedule.low).sum()
            + np.maximum(-ramp_prices, 0).ravel() @ rise.ravel()
            + np.maximum(ramp_prices, 0).ravel() @ fall.ravel()
            - ramp_prices[:, 0] @ system.case.units.initial_mw
            + sum(system.room(each, schedule.allowance) for each in multipliers)
        )
        return DayCut(run, multipliers, prices, ramp_prices, constant, -(held + constant), day)
