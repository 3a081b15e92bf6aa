"""The violation LP: the least imbalance and overload that any redispatch of one scenario leaves."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..arrays import Floats, Ints
from ..grid.limits import Allowance, Limit, Overloads
from ..grid.system import Multipliers, System
from ..linear_program import LinearProgram, SolverError
from ..schedule import Schedule, ramp_room

TOLERANCE_MWH = 1e-3
"""A scenario passes when its least total violation is at most this."""
NEW_LIMITS_AT_ONCE = 10


class Response(NamedTuple):
    """A redispatch, and what it still breaks. Columns are the periods of the LP."""

    dispatch: Floats
    imbalance: Floats
    """(island, period): generation minus load."""
    overloads: Overloads

    @property
    def violation_mw(self) -> float:
        return float(abs(self.imbalance).sum() + self.overloads.mw.sum())


class Redispatch:
    """Some periods' sources within their bands. A limit gets its row once it is broken."""

    def __init__(self, system: System, periods: Ints, *, unit_lost: bool = False) -> None:
        self.system, self.periods, self.unit_lost = system, periods, unit_lost
        # A degenerate LP can cycle. At this limit it starts again cold.
        patience = 20 * system.sources.count * len(periods) + 10_000
        self.lp = lp = LinearProgram(presolve="off", simplex_iteration_limit=patience)
        span, islands = len(periods), system.grid.islands
        self.columns = lp.add_columns(np.zeros((system.sources.count, span)), 0, 0)
        self.limits: dict[tuple[Limit, int], int] = {}
        """The row of each limit in each column."""
        self.watched = np.zeros((0, system.sources.count)), np.zeros(0)
        """The factors and the room of those limits."""
        self._allowance = Allowance()

        slack = lp.add_columns(np.ones((span * islands, 2)), 0, np.inf)
        values = np.hstack([system.balance, np.tile([1.0, -1.0], (islands, 1))])
        columns = np.hstack([self.columns.T.repeat(islands, axis=0), slack])
        rows = lp.add_dense_rows(np.tile(values, (span, 1)), columns, 0, 0)
        self._balance_rows = rows.reshape(span, islands).T

    def hold(self, low: Floats, high: Floats, allowance: Allowance) -> None:
        """Set the scheduled sources' bands, for this LP's periods."""
        self.lp.bound_columns(self.columns[self.system.sources.scheduled], low, high)
        changed = allowance.bought or self._allowance.bought
        self._allowance = allowance
        if changed:
            rows = np.array(list(self.limits.values()), dtype=np.int64)
            self.watched = self.watched[0], self._room(list(self.limits))
            self.lp.bound_rows(rows, -np.inf, self.watched[1])

    def solve(self, series: Floats) -> Response:
        """`series` is (series, period): available renewable output and load."""
        system, sources = self.system, self.system.sources
        least = series * sources.least_share[:, self.periods]
        self.lp.bound_columns(self.columns[sources.series], least, series)
        while True:
            if self.lp.solve() != "optimal":
                raise SolverError("the redispatch has no solution, even with violations")
            dispatch = self.lp.values[self.columns]
            overloads = system.limits.overloads(
                dispatch, self.periods, self._allowance, unit_lost=self.unit_lost
            )
            if not self._watch(overloads):
                return Response(dispatch, system.balance @ dispatch, overloads)

    def multipliers(self) -> list[Multipliers]:
        """The last solve's duals, by period."""
        duals = self.lp.row_duals
        balance = duals[self._balance_rows].T
        found = [Multipliers(*pair) for pair in zip(self.periods.tolist(), balance, strict=True)]
        for (limit, column), row in self.limits.items():
            if duals[row] < -1e-9:
                found[column].limits[limit] = -duals[row]
        return found

    def _room(self, keys: list[tuple[Limit, int]]) -> Floats:
        limits = self.system.limits
        placed = ((limit, int(self.periods[column])) for limit, column in keys)
        return np.array(
            [
                limits.row(limit).room[period] + limits.allowed(limit, period, self._allowance)
                for limit, period in placed
            ]
        )

    def _watch(self, overloads: Overloads) -> bool:
        """Add rows for the worst overloads that have none. False if there are no such."""
        keys = overloads.worst(NEW_LIMITS_AT_ONCE, known=self.limits)
        if not keys:
            return False
        slack = self.lp.add_columns(np.ones(len(keys)), 0, np.inf)
        factors = self.system.limits.factors([limit for limit, _ in keys])
        values = np.column_stack([factors, -np.ones(len(keys))])
        columns = np.column_stack([self.columns.T[[column for _, column in keys]], slack])
        room = self._room(keys)
        rows = self.lp.add_dense_rows(values, columns, -np.inf, room)
        self.watched = np.vstack([self.watched[0], factors]), np.append(self.watched[1], room)
        self.limits.update(zip(keys, rows.tolist(), strict=True))
        return True


class DayRedispatch(Redispatch):
    """All periods, linked by the units' ramps. It knows the whole day's errors in advance."""

    def __init__(self, system: System) -> None:
        periods = system.case.periods
        super().__init__(system, np.arange(periods))
        count = len(system.case.units.ids)
        steps = sp.kron(sp.eye_array(count), sp.eye_array(periods) - sp.eye_array(periods, k=-1))
        self.ramp_rows = self.lp.add_rows(sp.csr_array(steps), 0, 0).reshape(count, periods)

    def hold_schedule(self, schedule: Schedule) -> None:
        """Take the schedule's bands as they are, and the ramps that its commitment allows."""
        units = self.system.case.units
        self.hold(schedule.low, schedule.high, schedule.allowance)
        rise, fall = ramp_room(units, schedule)
        rise[:, 0] += units.initial_mw
        fall[:, 0] -= units.initial_mw
        # The base dispatch must stay feasible, whatever rounding it has been through.
        steps = np.diff(schedule.dispatch[self.system.sources.units], prepend=0.0)
        self.lp.bound_rows(self.ramp_rows, np.minimum(-fall, steps), np.maximum(rise, steps))
