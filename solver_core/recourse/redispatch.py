"""The violation LP: the least imbalance and overload that any redispatch of one scenario leaves."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..algebra import Expression, Tables
from ..arrays import Floats, Ints
from ..grid.limits import Limit, Overloads, PaidOverloads
from ..grid.system import NO_PRICE, Multipliers, System
from ..linear_program import LinearProgram, SolverError
from ..schedule import Schedule, ramp_limits
from ..stopping import checkpoint
from .levels import StoreLevels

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

    def __init__(
        self,
        system: System,
        periods: Ints,
        *,
        ramped: bool = False,
        unit_lost: bool = False,
        for_cuts: bool = False,
    ) -> None:
        """A `ramped` one spans the day, and knows all its errors in advance.

        One `for_cuts` minimises the largest overload. Its duals are then an extreme ray, and give
        a deeper cut than the sum over all overloads does.
        """
        self.system, self.periods, self._ramped, self._unit_lost = (
            system,
            periods,
            ramped,
            unit_lost,
        )
        # A degenerate LP can cycle. At this limit it starts again cold.
        patience = 20 * system.sources.count * len(periods) + 10_000
        self.lp = lp = LinearProgram(presolve="off", simplex_iteration_limit=patience)
        span, islands, units = len(periods), system.grid.islands, len(system.case.units.ids)
        self.columns = lp.add_columns(np.zeros((system.sources.count, span)), 0, 0)
        self._limits: dict[tuple[Limit, int], int] = {}
        """The row of each limit in each column."""
        self.watched = np.zeros((0, system.sources.count)), np.zeros(0)
        """The factors and the right-hand sides of those limits."""
        self._paid = PaidOverloads()

        slack = lp.add_columns(np.ones((span * islands, 2)), 0, np.inf)
        self.slack, self._most_slack = slack.ravel(), np.inf
        """The columns of the violations."""
        self._largest = lp.add_columns(np.ones(1), 0, np.inf) if for_cuts else None
        values = np.hstack([system.balance, np.tile([1.0, -1.0], (islands, 1))])
        columns = np.hstack([self.columns.T.repeat(islands, axis=0), slack])
        rows = lp.add_dense_rows(np.tile(values, (span, 1)), columns, 0, 0)
        self._balance_rows = rows.reshape(span, islands).T
        if ramped:
            steps = sp.kron(sp.eye_array(units), sp.eye_array(span) - sp.eye_array(span, k=-1))
            self._ramp_rows = lp.add_rows(sp.csr_array(steps), 0, 0).reshape(units, span)
        self.levels: StoreLevels | None = None
        if ramped:
            self.track_levels()

    def track_levels(self) -> None:
        """Within level-safe bands there is no need to."""
        if self.system.stores.reacts.any() and not self.levels:
            power = Expression.of(self.columns[self.system.sources.storage])
            self.levels = StoreLevels(Tables(self.lp), self.system.stores, power, self.periods)

    def minimise(self, cost: Expression) -> None:
        """Besides the violations, which cost 1 a MW."""
        Tables(self.lp).minimise(cost.sum() + Expression.of(self.slack).sum())

    def cap_violations(self, values: Floats | None) -> None:
        """At those of a solution, until None lifts the cap."""
        self._most_slack = np.inf if values is None else 0.0
        self.lp.bound_columns(
            self.slack, 0, np.inf if values is None else values[self.slack].clip(0)
        )

    def hold(self, schedule: Schedule, lost_unit: int | None = None) -> None:
        """Take the schedule's bands as they are, and the ramps that its commitment allows."""
        self.low, self.high = schedule.low[:, self.periods], schedule.high[:, self.periods]
        if lost := self.system.sources.of_unit(lost_unit):
            self.low[lost] = self.high[lost] = 0
        self.shift_bands(0.0)
        changed, self._paid = schedule.overloads.mw or self._paid.mw, schedule.overloads
        if changed:
            rows = np.array(list(self._limits.values()), dtype=np.int64)
            self.watched = self.watched[0], self._rhs(list(self._limits))
            self.lp.bound_rows(rows, -np.inf, self.watched[1])
        if self._ramped:
            self.rise, self.fall = ramp_limits(self.system, schedule)
            initial = self.system.case.units.initial_mw[:, None] * (self.periods == 0)
            self.lp.bound_rows(self._ramp_rows, initial - self.fall, initial + self.rise)
            if self.levels and self.system.stores.cyclic.any():
                self.levels.start_from(self.system.stores.start(schedule.level))

    def shift_bands(self, shift: Floats | float) -> None:
        scheduled = self.columns[self.system.sources.scheduled]
        self.lp.bound_columns(scheduled, self.low + shift, self.high + shift)

    def solve(self, series: Floats) -> Response:
        """`series` is (series, period): available renewable output and load."""
        if (response := self.attempt(series)) is None:
            raise SolverError("the redispatch has no solution, even with violations")
        return response

    def attempt(self, series: Floats) -> Response | None:
        """None if a cap or a switch leaves no solution."""
        system = self.system
        least = series * system.case.series.least_share[:, self.periods]
        self.lp.bound_columns(self.columns[system.sources.series], least, series)
        while True:
            if self.lp.solve() != "optimal":
                return None
            dispatch = (values := self.lp.values)[self.columns]
            overloads = system.limits.overloads(
                dispatch, self.periods, self._paid, unit_lost=self._unit_lost
            )
            # Once it fails, a limit that is broken only a little more would hardly deepen the cut.
            allowed_mw = 0.0 if self._largest is None else 1.2 * values[self._largest].item()
            if not self._watch(overloads, allowed_mw):
                return Response(dispatch, system.balance @ dispatch, overloads)
            checkpoint()

    def multipliers(self) -> list[Multipliers]:
        """The last solve's duals, by period."""
        duals = self.lp.row_duals
        balance = duals[self._balance_rows].T
        found = [Multipliers(*pair) for pair in zip(self.periods.tolist(), balance, strict=True)]
        for (limit, column), row in self._limits.items():
            if duals[row] < -NO_PRICE:
                found[column].limits[limit] = -duals[row]
        return found

    def ramp_prices(self) -> Floats:
        """(unit, period): negative where the rise into a period binds, positive for the fall."""
        if not self._ramped:
            return np.zeros(self.columns[self.system.sources.units].shape)
        duals = self.lp.row_duals[self._ramp_rows]
        return np.where(abs(duals) < NO_PRICE, 0, duals)

    def _rhs(self, keys: list[tuple[Limit, int]]) -> Floats:
        limits = self.system.limits
        return np.array([limits.rhs(limit, int(self.periods[c]), self._paid) for limit, c in keys])

    def _watch(self, overloads: Overloads, allowed_mw: float) -> bool:
        """Add rows for the worst overloads that have none. False if there are no such."""
        keys = overloads.worst(NEW_LIMITS_AT_ONCE, self._limits, beyond_mw=allowed_mw)
        if not keys:
            return False
        if self._largest is None:
            slack = self.lp.add_columns(np.ones(len(keys)), 0, self._most_slack)
            self.slack = np.append(self.slack, slack)
        else:
            # At this price it is never less than the sum, which the tolerance is for.
            slack = self._largest.repeat(len(keys))
            self.lp.set_costs(self._largest, len(self._limits) + len(keys))
        factors = self.system.limits.factors([limit for limit, _ in keys])
        values = np.column_stack([factors, -np.ones(len(keys))])
        columns = np.column_stack([self.columns.T[[column for _, column in keys]], slack])
        rhs = self._rhs(keys)
        rows = self.lp.add_dense_rows(values, columns, -np.inf, rhs)
        self.watched = np.vstack([self.watched[0], factors]), np.append(self.watched[1], rhs)
        self._limits.update(zip(keys, rows.tolist(), strict=True))
        return True
