"""Thermal units as arrays, with hours turned into periods."""

import copy
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar, cast

import numpy as np

from ..arrays import Floats, Ints
from .network import StartupTier, ThermalUnit
from .request import PreviousSchedule, Request, UnitState

DEFAULT_CORRECTIVE_H = 1 / 6

# A table of numbers, or of the master's expressions.
Linear = TypeVar("Linear", bound=Any)


def tabulate(
    values: Iterable[float | Sequence[float | None] | None], periods: int, none: float = 0.0
) -> Floats:
    """(component, period), from one value or one list for each component."""
    values = list(values)
    table = np.empty((len(values), periods))
    for row, value in zip(table, values, strict=True):
        row[:] = none if value is None else value
    return table


def before(table: Floats, initial: Floats | float) -> Floats:
    """Each period's predecessor."""
    shifted = np.empty_like(table, dtype=float)
    shifted[:, 0], shifted[:, 1:] = initial, table[:, :-1]
    return shifted


def after(table: Floats, final: Floats | float) -> Floats:
    """Each period's successor."""
    return before(table[:, ::-1], final)[:, ::-1]


class Units:
    """Tables are (unit, period) and vectors are (unit,). Ramps are MW a period, and finite."""

    def __init__(self, request: Request) -> None:
        units = request.network.thermal_units
        self._periods = periods = request.forecast.periods
        self._hours = hours = request.forecast.period_minutes / 60
        self.ids = [unit.id for unit in units]

        def table(field: str, none: float = np.inf) -> Floats:
            return tabulate((getattr(unit, field) for unit in units), periods, none)

        def vector(field: str, none: float = np.inf) -> Floats:
            return table(field, none)[:, 0]

        states = [_initial_state(request, unit) for unit in units]
        self.initial_status_h = np.array([state.status_h for state in states], dtype=float)
        self.initial_on = (self.initial_status_h > 0).astype(float)
        output = np.array([state.mw for state in states], dtype=float)
        self.initial_mw = np.nan_to_num(output) * self.initial_on
        """0 where it is unknown."""
        self._is_free = np.isnan(output)[:, None] & (np.arange(periods) == 0)

        self.max_mw = table("max_mw")
        self.out_of_service = (self.max_mw == 0) & (table("min_mw") > 0)
        self.min_mw = np.minimum(table("min_mw"), self.max_mw)
        self.startup_limit = table("startup_limit_mw").clip(self.min_mw, self.max_mw)
        self.shutdown_limit = table("shutdown_limit_mw").clip(self.min_mw, self.max_mw)
        within_limit = self.initial_mw <= vector("shutdown_limit_mw") + 1e-6
        self.can_stop_at_once = within_limit | self.out_of_service[:, 0]

        largest = np.maximum(self.max_mw.max(axis=1), self.initial_mw)
        up_per_h, down_per_h = vector("ramp_up_mw_per_h"), vector("ramp_down_mw_per_h")
        self.ramp_up = np.minimum(up_per_h * hours, largest)
        self.ramp_down = np.minimum(down_per_h * hours, largest)
        self._given = (
            table("ramp_up_mw_per_h") * hours,
            table("ramp_down_mw_per_h") * hours,
            table("startup_limit_mw"),
            table("shutdown_limit_mw"),
        )
        self.rise_limit, self.fall_limit = self._step_limits(largest[:, None])
        """The ramps into each period. None binds after an output that is unknown."""
        self.reach_up = _reach(vector("corrective_up_mw"), up_per_h, largest)
        self.reach_down = _reach(vector("corrective_down_mw"), down_per_h, largest)
        self.reserve_limit = np.minimum(vector("reserve_limit_mw"), largest)
        self.reserve_in_ramp_down = vector("reserve_in_ramp_down")

        self.min_up = np.maximum(self.whole_periods(vector("min_up_h")), 1)
        self.min_down = np.maximum(self.whole_periods(vector("min_down_h")), 1)
        outage = np.where(self.out_of_service, np.arange(periods), -np.inf)
        self._in_service_for = np.arange(periods) - np.maximum.accumulate(outage, axis=1)
        self.up_window = self._in_service_for.clip(1, self.min_up[:, None]).astype(np.int64)
        """How many periods back a start keeps each period on. An outage ends that duty."""
        self.shortest_run = np.where(self.out_of_service.any(axis=1), 1, self.min_up)
        self.shutdown_cost = vector("shutdown_cost")
        self.quick_start: Ints = np.flatnonzero([unit.quick_start for unit in units])
        self.startup_tiers = [_startup_tiers(unit) for unit in units]
        self.must_be_on, self.may_be_on = self._commitment_bounds(units)
        previous = request.previous or PreviousSchedule(commitment={})
        self.change_cost = previous.change_cost
        self._previous = tabulate(map(previous.commitment.get, self.ids), periods, np.nan)
        self.cost_at_min, self.segment_start, self.segment_slope = self._cost_segments(units)

    def capped(self, most_mw: Floats) -> "Units":
        """The same, with no limit above `most_mw` unless the unit's own state needs that."""
        most = np.maximum.reduce([most_mw, self.min_mw.max(axis=1), self.initial_mw])
        units = copy.copy(self)
        for table in ("max_mw", "startup_limit", "shutdown_limit", "rise_limit", "fall_limit"):
            setattr(units, table, np.minimum(getattr(self, table), most[:, None]))
        for vector in ("ramp_up", "ramp_down", "reach_up", "reach_down", "reserve_limit"):
            setattr(units, vector, np.minimum(getattr(self, vector), most))
        return units

    def uncut(self, beyond_mw: Floats) -> "Units":
        """With ramps and switching limits as given, up to so far beyond the largest output."""
        most = (np.maximum(self.max_mw.max(axis=1), self.initial_mw) + beyond_mw)[:, None]
        units = copy.copy(self)
        units.rise_limit, units.fall_limit = self._step_limits(most)
        units.startup_limit, units.shutdown_limit = (
            limit.clip(self.min_mw, most) for limit in self._given[2:]
        )
        return units

    def _step_limits(self, most: Floats) -> list[Floats]:
        return [np.where(self._is_free, most, np.minimum(ramp, most)) for ramp in self._given[:2]]

    def ramp_room(self, on: Linear, start: Linear, stop: Linear) -> tuple[Linear, Linear]:
        """How far each unit may rise and fall into each period, starts and stops included."""
        rise = (on - start) * self.rise_limit + start * self.startup_limit
        fall = (on - start) * self.fall_limit - start * self.min_mw
        floor, last = (before(mw, self.initial_mw) for mw in (self.min_mw, self.shutdown_limit))
        return rise - stop * floor, fall + stop * last

    def differs(self, on: Linear) -> Linear:
        """1 where a commitment is not the previous schedule's."""
        was_off, was_on = (1.0 * (self._previous == state) for state in (0, 1))
        return cast(Linear, on * (was_off - was_on) + was_on)

    def whole_periods(self, hours: Floats) -> Ints:
        """Round up. Anything past the horizon acts alike, so it is cut short."""
        return np.ceil(hours / self._hours - 1e-9).clip(0, self._periods + 1).astype(np.int64)

    def _commitment_bounds(self, units: list[ThermalUnit]) -> tuple[Floats, Floats]:
        was_on = self.initial_on[:, None] > 0
        minimum_h = [
            u.min_up_h if on else u.min_down_h for u, on in zip(units, was_on, strict=True)
        ]
        remaining = self.whole_periods(np.array(minimum_h) - abs(self.initial_status_h))
        held = np.arange(self._periods) < remaining[:, None]
        fixed = np.array(
            [unit.fixed_commitment or [None] * self._periods for unit in units], dtype=float
        ).reshape(held.shape)
        must_run = np.array([unit.must_run for unit in units], dtype=bool)[:, None]
        off = self.out_of_service | (held & ~was_on)
        held &= np.isinf(self._in_service_for)
        on = (held & was_on) | (must_run & ~self._resting(off, was_on)) | (fixed == 1)
        on[:, 0] |= ~self.can_stop_at_once
        return on.astype(float), (~off & (fixed != 0)).astype(float)

    def _resting(self, off: np.ndarray, was_on: np.ndarray) -> np.ndarray:
        """Periods that are off, or within the minimum down time of a stop that `off` forces."""
        stops = off & (before(1.0 - off, was_on[:, 0]) > 0)
        resting: np.ndarray = off.copy()
        for unit, period in zip(*np.nonzero(stops), strict=True):
            resting[unit, period : period + self.min_down[unit]] = True
        return resting

    def _cost_segments(self, units: list[ThermalUnit]) -> tuple[Floats, Floats, Floats]:
        """Cost an hour at minimum output, and (unit, period, segment) starts and slopes.

        A start is in MW, and no lower than the minimum. Spare segments repeat the last slope.
        """
        count = max([len(unit.cost_curve) - 1 for unit in units] + [1])
        at_min = np.zeros_like(self.min_mw)
        start = np.repeat(self.max_mw[:, :, None], count, axis=2)
        slope = np.zeros_like(start)
        for index, unit in enumerate(units):
            mw = tabulate((point.mw for point in unit.cost_curve), self._periods).T
            cost = tabulate((point.cost_per_h for point in unit.cost_curve), self._periods).T
            curve = None
            for period, low in enumerate(self.min_mw[index]):
                if curve is None or not _repeats(period, mw, cost):
                    curve = _convex_hull(mw[period], cost[period])
                corners, values, slopes = curve
                at_min[index, period] = np.interp(low, corners, values)
                start[index, period, : len(slopes)] = np.maximum(corners[:-1], low)
                slope[index, period] = slopes[-1] if len(slopes) else 0.0
                slope[index, period, : len(slopes)] = slopes
        return at_min, start, slope

    def hourly_cost(self, on: Floats, power: Floats) -> Floats:
        """(unit, period): the cost curves at the given outputs."""
        rise = np.diff(self.segment_slope, axis=2, prepend=0.0)
        beyond = (power[:, :, None] - self.segment_start * on[:, :, None]).clip(0)
        return np.asarray(self.cost_at_min * on + (rise * beyond).sum(axis=2))


def _initial_state(request: Request, unit: ThermalUnit) -> UnitState:
    given = request.initial_state.thermal_units if request.initial_state else {}
    return given.get(unit.id) or UnitState.model_construct(
        status_h=unit.initial_status_h, mw=np.nan if unit.initial_mw is None else unit.initial_mw
    )


def _reach(given: Floats, ramp_per_h: Floats, largest: Floats) -> Floats:
    reach = np.where(np.isfinite(given), given, ramp_per_h * DEFAULT_CORRECTIVE_H)
    return np.asarray(np.minimum(reach, largest))


def _startup_tiers(unit: ThermalUnit) -> list[StartupTier]:
    if isinstance(unit.startup_cost, list):
        return unit.startup_cost
    return [StartupTier(offline_h=0.0, cost=unit.startup_cost)]


def _repeats(period: int, *tables: Floats) -> bool:
    return all(table[period].tobytes() == table[period - 1].tobytes() for table in tables)


def _convex_hull(mw: Floats, cost: Floats) -> tuple[Floats, Floats, Floats]:
    """Corners, costs and slopes, without the dents that rounding leaves in a convex curve."""
    hull: list[tuple[float, float]] = []
    for x, y in zip(mw.tolist(), cost.tolist(), strict=True):
        if hull and x - hull[-1][0] < 1e-9:
            continue
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x1) < (y - y1) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    corners, values = np.array(hull).T
    return corners, values, np.diff(values) / np.diff(corners)
