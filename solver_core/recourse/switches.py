"""Integer recourse: which idle units a redispatch starts, and which way each store runs."""

import numpy as np

from ..algebra import Expression, Tables
from ..arrays import Floats
from ..case.units import before
from ..linear_program import SolverError
from ..schedule import Schedule
from .redispatch import Redispatch, Response

WHOLE = 1e-7


class Switches:
    """Makes a redispatch exact. Its LP stays an LP, and a MIP is solved only when it must be."""

    def __init__(
        self, redispatch: Redispatch, relative_gap: float = 1e-3, *, with_stores: bool = True
    ) -> None:
        self._redispatch, self._gap = redispatch, relative_gap
        system, periods, tables = redispatch.system, redispatch.periods, Tables(redispatch.lp)
        self._tables, quick, stores = tables, system.quick_starts, system.stores
        self._extra = Expression.of(redispatch.columns[system.sources.standby])
        self.started = tables.variable(0, np.ones(self._extra.constant.shape))
        """(quick-start unit, period of the run): 1 where it runs though the schedule has it off."""
        tables.require(self._extra >= self.started * quick.min_mw[:, periods])
        if len(periods) == 1:
            tables.require(self._extra <= self.started * quick.max_mw[:, periods])
        self._scheduled: Floats | None = None

        if with_stores:
            redispatch.track_levels()
        self._modes: list[tuple[Expression, Expression]] = []
        if levels := redispatch.levels:
            where = (stores.reacts & stores.needs_modes)[:, periods]
            for power, least, most in (
                (levels.charge, stores.min_charge, stores.max_charge),
                (levels.discharge, stores.min_discharge, stores.max_discharge),
            ):
                mode = tables.variable(0, np.ones(where.shape), where)
                tables.require(power <= mode * most[:, periods], where)
                tables.require(power >= mode * least[:, periods], where)
                self._modes.append((mode[where], power[where]))
            one_way = stores.exclusive[:, periods][where]
            tables.require(self._modes[0][0] + self._modes[1][0] <= 1, one_way)
        switches = [self.started, *(mode for mode, _ in self._modes)]
        self._columns = np.concatenate([table.columns.ravel() for table in switches])
        self._bounds = np.zeros(len(self._columns)), np.ones(len(self._columns))
        self._last: Floats | None = None

    def allow(self, lower: Floats | float, upper: Floats) -> None:
        """Bound `started`."""
        for bound, given in zip(self._bounds, (lower, upper), strict=True):
            bound[: upper.size] = np.broadcast_to(given, upper.shape).ravel()

    def link_periods(self, schedule: Schedule) -> None:
        """Over a whole day, once: minimum times, ramps and the limits on starting and stopping."""
        redispatch, require = self._redispatch, self._tables.require
        units, quick = redispatch.system.case.units, redispatch.system.quick_starts
        rows, started, most = quick.units, self.started, quick.max_mw
        self._scheduled, base = schedule.on, schedule.dispatch[rows]
        self.allow(0, quick.idle(schedule.on, schedule.stop))
        on = started + schedule.on[rows]
        power = self._extra + Expression.of(redispatch.columns[rows])
        was_on, will_be_on = on.earlier(initial=units.initial_on[rows]), 1 - (1 - on).later()
        reach = np.minimum(base + units.reach_up[rows, None], most) * schedule.on[rows]
        require(power <= started * most + np.maximum(reach, base))
        require(power <= was_on * most + quick.startup_limit)
        require(power <= will_be_on * most + units.shutdown_limit[rows])

        step = base - before(base, units.initial_mw[rows])
        rise = power - power.earlier(initial=units.initial_mw[rows])
        excused = (2 - on - was_on) * np.maximum(most, before(most, units.initial_mw[rows]))
        require(rise <= excused + np.maximum(units.rise_limit[rows], step * schedule.on[rows]))
        require(-rise <= excused + np.maximum(quick.ramp_down, -step * schedule.on[rows]))
        starts, stops = started - was_on, started.earlier() - on
        for lag in range(
            1, min(np.maximum(quick.min_up, quick.min_down).max(initial=0), most.shape[1])
        ):
            require(on >= starts.earlier(lag), lag < units.up_window[rows])
            require(1 - on >= stops.earlier(lag), lag < quick.min_down)

    def solve(self, series: Floats) -> Response:
        """The LP is left at the solution, with the switches fixed."""
        redispatch, lp, columns = self._redispatch, self._redispatch.lp, self._columns
        lp.bound_columns(columns, *self._bounds)
        response = redispatch.solve(series)
        if not columns.size:
            return response
        floor, noise = lp.objective, redispatch.system.case.period_tolerance_mw / 10
        for guess in self._roundings(lp.values):
            lp.bound_columns(columns, guess, guess)
            if (found := redispatch.attempt(series)) and lp.objective <= floor + noise:
                self._last = guess
                return found
        while True:
            lp.bound_columns(columns, *self._bounds)
            best, rows = self._best(noise), lp.row_count
            lp.bound_columns(columns, best, best)
            found = redispatch.attempt(series)
            # Limits that were added on the way may call for other switches.
            if lp.row_count == rows:
                self._last = best
                return found or redispatch.solve(series)

    def _roundings(self, values: Floats) -> list[Floats]:
        """No start, and then each unit that gives anything. Each store runs as it leans."""
        started = (self._extra.value(values) > WHOLE).astype(float)
        if self._scheduled is not None:
            started = self._redispatch.system.quick_starts.called(self._scheduled, started)
        powers = [power.value(values) for _, power in self._modes]
        modes = [own > other + WHOLE for own, other in zip(powers, powers[::-1], strict=True)]
        starts = [0 * started, started] if started.any() else [started]
        return [np.concatenate([each.ravel(), *modes]).clip(*self._bounds) for each in starts]

    def _best(self, noise: float) -> Floats:
        options = {
            "mip_rel_gap": self._gap,
            "mip_abs_gap": noise,
            "mip_feasibility_tolerance": 1e-9,
        }
        mip = self._redispatch.lp.copy(**options)
        mip.require_integers(self._columns)
        if mip.solve(confirm=True) == "optimal":
            return np.asarray(mip.values[self._columns].round())
        # Caps taken from the last solution can be too tight for the MIP's finer tolerance.
        if self._last is None:
            raise SolverError("the redispatch has no solution with whole starts")
        return np.asarray(self._last.clip(*self._bounds))
