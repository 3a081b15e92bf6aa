"""The violation LP (equation 37), written out in full with a derived bound on each slack and dual.

Violations cost 1, so balance duals lie in [−1, 1] and limit duals in [0, 1]. A source's price is
then at most the sum of its absolute coefficients in those rows. Given the prices, the duals of
a unit's bounds and ramps are a least-cost flow along its periods, and some optimal flow carries
no more than the sum of the prices on any arc. Slacks are bounded by the sources' own ranges.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...arrays import Floats, Ints
from ...case.faults import Fault, InvalidInputError
from ...grid.limits import NO_OUTAGE, Limit
from ...grid.system import System
from ...recourse.period import PeriodErrors
from ...schedule import Schedule, ramp_room
from ...uncertainty.base import ErrorSet

MOST_LIMITS = 20_000
NO_ROOM_MW = 1e-9


class Rows(NamedTuple):
    """`on_dispatch` @ dispatch + `on_errors` @ errors ≤ `room`. Both are flattened tables."""

    on_dispatch: sp.csr_array
    on_errors: sp.csr_array
    room: Floats
    most_slack: Floats
    most_dual: Floats


class InnerProblem:
    """The redispatch of some periods. Sources that have no choice are moved to the right side."""

    def __init__(
        self,
        system: System,
        errors: ErrorSet,
        schedule: Schedule,
        periods: Ints,
        lost_unit: int | None,
    ) -> None:
        self._system, self._periods = system, periods
        self._ranges(errors, schedule, lost_unit)
        same = sp.eye_array(len(periods))
        balance = sp.kron(system.balance, same, "csr")
        self.balance = self._rows(balance, np.zeros(balance.shape[0]), 1.0)
        """Equalities, but for the imbalance."""
        self.most_imbalance = np.maximum(self._most(balance), self._most(-balance))

        flows, room = self._limits(schedule, unit_lost=lost_unit is not None)
        excess = self._most(flows) - room
        binds = excess > 0
        self.limits, self.most_overload = self._rows(flows[binds], room[binds], 1.0), excess[binds]

        most_price: Floats = abs(balance).sum(axis=0) + abs(flows[binds]).sum(axis=0)
        steps, room = self._ramps(schedule, apply=lost_unit is None)
        in_all = most_price.reshape(-1, len(periods)).sum(axis=1).repeat(len(periods))
        most_dual = np.where(abs(steps).sum(axis=0) > 0, in_all, most_price)
        ramps = self._rows(steps, room, np.asarray(abs(steps) @ in_all / abs(steps).sum(axis=1)))
        self.hard = [ramps, *self._bounds(most_dual)]

    def _ranges(self, errors: ErrorSet, schedule: Schedule, lost_unit: int | None) -> None:
        """Each source lies between base + slope · error at its floor and at its ceiling."""
        system, periods, sources = self._system, self._periods, self._system.sources
        forecast, share = system.case.series.forecast[:, periods], sources.least_share[:, periods]
        low = np.vstack([schedule.low[:, periods], share * forecast])
        high = np.vstack([schedule.high[:, periods], forecast])
        if lost_unit is not None:
            low[lost_unit] = high[lost_unit] = 0
        self._low, self._high = low.ravel(), high.ravel()

        own = np.arange(low.size).reshape(low.shape)[sources.series][errors.series].ravel()
        day = np.arange(len(errors.series) * errors.periods).reshape(-1, errors.periods)
        entries, shape = (own, day[:, periods].ravel()), (low.size, day.size)
        self._high_slope = sp.csr_array((np.ones(len(own)), entries), shape)
        self._low_slope = sp.csr_array((share[errors.series].ravel(), entries), shape)

        ranges = [PeriodErrors(system, errors, period) for period in periods.tolist()]
        self._least, self._greatest = self._low.copy(), self._high.copy()
        lower = np.column_stack([each.lower for each in ranges])
        self._least[own] += (share[errors.series] * lower).ravel()
        self._greatest[own] += np.column_stack([each.upper for each in ranges]).ravel()
        self._moves = self._greatest > self._least + NO_ROOM_MW
        self._moves.reshape(low.shape)[sources.series] &= share < 1
        self.lower, self.upper = self._least[self._moves], self._greatest[self._moves]
        """The widest range of each source that has a choice."""

    def _most(self, matrix: sp.csr_array) -> Floats:
        return np.asarray(matrix.maximum(0) @ self._greatest + matrix.minimum(0) @ self._least)

    def _rows(self, matrix: sp.csr_array, room: Floats, most_dual: Floats | float) -> Rows:
        """From `matrix` @ every source ≤ `room`."""
        fixed = sp.csr_array(matrix.multiply(~self._moves))
        return Rows(
            matrix[:, self._moves],
            fixed @ self._high_slope,
            room - fixed @ self._high,
            (room + self._most(-matrix)).clip(0),
            most_dual * np.ones(len(room)),
        )

    def _bounds(self, most_dual: Floats) -> Iterator[Rows]:
        moves, span = self._moves, self.upper - self.lower
        eye = sp.eye_array(len(span), format="csr")
        yield Rows(eye, -self._high_slope[moves], self._high[moves], span, most_dual[moves])
        yield Rows(-eye, self._low_slope[moves], -self._low[moves], span, most_dual[moves])

    def _limits(self, schedule: Schedule, *, unit_lost: bool) -> tuple[sp.csr_array, Floats]:
        system, limits = self._system, list(_every_limit(self._system, unit_lost=unit_lost))
        weights = (system.on_limit(t, limit) for limit in limits for t in self._periods.tolist())
        room = np.array([system.room(weight, schedule.allowance) for weight in weights])
        same = sp.eye_array(len(self._periods))
        return sp.kron(sp.csr_array(system.limits.factors(limits)), same, "csr"), room

    def _ramps(self, schedule: Schedule, *, apply: bool) -> tuple[sp.csr_array, Floats]:
        """Those that the bands leave a way to break. They apply to whole days only."""
        units, count = self._system.case.units, len(self._periods)
        if count < self._system.case.periods or not apply:
            return sp.csr_array((0, len(self._low))), np.zeros(0)
        rise, fall = ramp_room(units, schedule)
        rise[:, 0] += units.initial_mw
        fall[:, 0] -= units.initial_mw
        # The base dispatch must stay feasible, whatever rounding it has been through.
        base = np.diff(schedule.dispatch[self._system.sources.units], prepend=0.0)
        room = np.append(np.maximum(rise, base), np.maximum(fall, -base))
        of_units = sp.eye_array(len(units.ids), self._system.sources.count)
        step = sp.kron(of_units, sp.eye_array(count) - sp.eye_array(count, k=-1))
        steps = sp.vstack([step, -step], "csr")
        binds = self._most(steps) > room + NO_ROOM_MW
        return steps[binds], room[binds]


def _every_limit(system: System, *, unit_lost: bool) -> Iterator[Limit]:
    limits = system.limits
    outages = [] if unit_lost else limits.outages.covered.tolist()
    rated = np.flatnonzero(np.isfinite(limits.emergency).any(axis=1)).tolist()
    if 2 * (len(limits.ids) + len(rated) * len(outages)) > MOST_LIMITS:
        cause = f"the kkt search writes out every flow limit, and takes at most {MOST_LIMITS:,}"
        raise InvalidInputError([Fault(path="$.options.search", cause=cause)])
    for sign in (1, -1):
        ratings = limits.rating(sign, emergency=unit_lost)
        for element in np.flatnonzero(np.isfinite(ratings).any(axis=1)).tolist():
            yield Limit(element, sign, NO_OUTAGE, unit_lost)
        for outage in outages:
            yield from (Limit(line, sign, outage, True) for line in rated if line != outage)
