"""One period's second stage: its share of the set, its violation LP and the cuts that it yields."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..grid.limits import Allowance
from ..grid.system import Multipliers, System
from ..schedule import Schedule
from ..uncertainty.base import ErrorSet, Extreme
from .redispatch import TOLERANCE_MWH, Redispatch, Response

EXTREMES_KEPT = 32


@dataclass(frozen=True)
class Cut:
    """`on_high` · high + `on_low` · low + μ·room + `constant` ≥ 0, on the scheduled sources."""

    multipliers: Multipliers
    on_high: Floats
    on_low: Floats
    constant: float
    shortfall_mw: float = 0.0
    """By how much the schedule that was checked breaks it."""
    errors: Floats | None = None
    """The day of errors that demands it. None if only the affine rule does."""
    lost_unit: int | None = None


class Stress(NamedTuple):
    """A cut, with the plane of the set that it came from: `normal @ errors ≤ bound`."""

    cut: Cut
    normal: Floats
    bound: float


class PeriodErrors:
    """The set as one period sees it. A point holds one error for each uncertain series."""

    def __init__(self, system: System, errors: ErrorSet, period: int) -> None:
        series = system.case.series
        self._errors, self.period, self.series = errors, period, errors.series
        self._forecast = series.forecast[:, period]
        self._known: dict[bytes, Extreme] = {}
        axes = np.eye(len(self.series))
        self.lower = np.maximum(-self.quick_bounds(-axes), series.lowest_error[self.series, period])
        self.upper = np.minimum(self.quick_bounds(axes), series.highest_error[self.series, period])
        self.harmless = system.sources.least_share[self.series, period] == 0
        """Series that can be curtailed to nothing, so that more of them never hurts."""

    def quick_bounds(self, normals: Floats) -> Floats:
        if not normals.size:
            return np.zeros(len(normals))
        return self._errors.quick_bounds(self.period, normals)

    def box_bounds(self, normals: Floats) -> Floats:
        """Looser still, and quicker."""
        centre, radius = (self.upper + self.lower) / 2, (self.upper - self.lower) / 2
        return np.asarray(normals @ centre + abs(normals) @ radius)

    def extreme(self, normal: Floats) -> Extreme:
        key = (normal + 0.0).tobytes()
        if key not in self._known:
            if len(self._known) >= EXTREMES_KEPT:
                self._known.clear()
            direction = np.zeros((len(self.series), self._errors.periods))
            direction[:, self.period] = normal
            self._known[key] = self._errors.extreme(direction)
        return self._known[key]

    def actual(self, points: Floats) -> Floats:
        """(series, count): every series' value at each of (count, uncertain series)."""
        actual = np.repeat(self._forecast[:, None], len(points), axis=1)
        actual[self.series] += points.T
        return actual


class PeriodState:
    """A period, intact or with one unit lost, held at one schedule's bands."""

    def __init__(self, system: System, errors: PeriodErrors, *, unit_lost: bool) -> None:
        self.system, self.errors, self.period = system, errors, errors.period
        self.tolerance_mw = TOLERANCE_MWH / (system.case.hours * system.case.periods)
        self.redispatch = Redispatch(system, np.array([self.period]), unit_lost=unit_lost)
        self.low = self.high = self.base = np.zeros(0)
        self.allowance = Allowance()
        self.lost_unit: int | None = None

    def hold(self, schedule: Schedule, lost_unit: int | None = None) -> None:
        self.low = schedule.low[:, self.period].copy()
        self.high = schedule.high[:, self.period].copy()
        self.base = schedule.dispatch[:, self.period]
        self.allowance, self.lost_unit = schedule.allowance, lost_unit
        if lost_unit is not None:
            self.low[lost_unit] = self.high[lost_unit] = 0
        self.redispatch.hold(self.low, self.high, self.allowance)

    def respond(self, point: Floats) -> Response:
        return self.redispatch.solve(self.errors.actual(point[None]))

    def last_stress(self) -> Stress:
        return self.stress(self.redispatch.multipliers()[0])

    def stress(self, multipliers: Multipliers) -> Stress:
        """The deepest cut with these multipliers: one `extreme` call covers the whole set."""
        system, period = self.system, self.period
        prices = system.source_prices(multipliers)
        worth = system.series_worth(prices, period)
        normal = -worth[self.errors.series]
        errors, bound = self.errors.extreme(normal)
        forecast = system.case.series.forecast[:, period]
        constant = float(worth @ forecast - normal @ errors[:, period])
        if self.lost_unit is not None:
            prices[self.lost_unit] = 0
        scheduled = prices[system.sources.scheduled]
        on_high, on_low = np.maximum(scheduled, 0), np.minimum(scheduled, 0)
        shortfall = -(self.worth(multipliers, on_high, on_low) + constant)
        cut = Cut(multipliers, on_high, on_low, constant, shortfall, errors, self.lost_unit)
        return Stress(cut, normal, bound)

    def worth(self, multipliers: Multipliers, on_high: Floats, on_low: Floats) -> float:
        """A cut's left side at the bands held, without its constant."""
        band = on_high @ self.high + on_low @ self.low
        return float(band) + self.system.room(multipliers, self.allowance)

    def is_broken(self, cut: Cut) -> bool:
        """Half the tolerance, so that a failing vertex yields either a cut or a trim."""
        return cut.shortfall_mw > self.tolerance_mw / 2

    def reserve_stresses(self) -> list[Stress]:
        """With μ = 0, the cuts are each island's up and down reserve requirements."""
        islands = range(self.system.grid.islands)
        balances = (self.system.on_balance(self.period, i, s) for i in islands for s in (1, -1))
        return [self.stress(balance) for balance in balances]
