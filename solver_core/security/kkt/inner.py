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

from ...arrays import Floats
from ...case.faults import Fault, InvalidInputError
from ...grid.limits import NO_OUTAGE, Limit
from ...grid.system import System
from ...recourse.problem import Recourse
from ...schedule import Schedule

MOST_LIMITS = 20_000
NO_ROOM_MW = 1e-9


class Rows(NamedTuple):
    """`on_dispatch` @ dispatch + `on_errors` @ errors ≤ `rhs`. Both are flattened tables."""

    on_dispatch: sp.csr_array
    on_errors: sp.csr_array
    rhs: Floats
    most_slack: Floats
    most_dual: Floats


class InnerProblem:
    """The redispatch of some periods. Sources that have no choice are moved to the right side."""

    def __init__(self, recourse: Recourse) -> None:
        """`recourse` is held at a schedule."""
        system, periods = self._system, self._periods = recourse.system, recourse.window.periods
        self._ranges(recourse)
        same = sp.eye_array(len(periods))
        balance = sp.kron(system.balance, same, "csr")
        self.balance = self._rows(balance, np.zeros(balance.shape[0]), 1.0)
        """Equalities, but for the imbalance."""
        self.most_imbalance = np.maximum(self._most(balance), self._most(-balance))

        flows, rhs = self._limits(recourse.schedule, unit_lost=recourse.lost_unit is not None)
        excess = self._most(flows) - rhs
        binds = excess > 0
        self.limits, self.most_overload = self._rows(flows[binds], rhs[binds], 1.0), excess[binds]

        most_price: Floats = abs(balance).sum(axis=0) + abs(flows[binds]).sum(axis=0)
        steps, rhs = self._ramps(recourse)
        in_all = most_price.reshape(-1, len(periods)).sum(axis=1).repeat(len(periods))
        most_dual = np.where(abs(steps).sum(axis=0) > 0, in_all, most_price)
        ramps = self._rows(steps, rhs, np.asarray(abs(steps) @ in_all / abs(steps).sum(axis=1)))
        self.hard = [ramps, *self._bounds(most_dual)]

    def _ranges(self, recourse: Recourse) -> None:
        """Each source lies between base + slope · error at its floor and at its ceiling."""
        window, periods, sources = recourse.window, self._periods, self._system.sources
        errors, series = window.errors, self._system.case.series
        forecast, share = series.forecast[:, periods], series.least_share[:, periods]
        low = np.vstack([recourse.redispatch.low, share * forecast])
        high = np.vstack([recourse.redispatch.high, forecast])
        self._low, self._high = low.ravel(), high.ravel()

        own = np.arange(low.size).reshape(low.shape)[sources.series][errors.series].ravel()
        day = np.arange(len(errors.series) * errors.periods).reshape(-1, errors.periods)
        entries, shape = (own, day[:, periods].ravel()), (low.size, day.size)
        self._high_slope = sp.csr_array((np.ones(len(own)), entries), shape)
        self._low_slope = sp.csr_array((share[errors.series].ravel(), entries), shape)

        self._least, self._greatest = self._low.copy(), self._high.copy()
        self._least[own] += share[errors.series].ravel() * window.lower
        self._greatest[own] += window.upper
        self._moves = self._greatest > self._least + NO_ROOM_MW
        self._moves.reshape(low.shape)[sources.series] &= share < 1
        self.lower, self.upper = self._least[self._moves], self._greatest[self._moves]
        """The widest range of each source that has a choice."""

    def _most(self, matrix: sp.csr_array) -> Floats:
        return np.asarray(matrix.maximum(0) @ self._greatest + matrix.minimum(0) @ self._least)

    def _rows(self, matrix: sp.csr_array, rhs: Floats, most_dual: Floats | float) -> Rows:
        """From `matrix` @ every source ≤ `rhs`."""
        fixed = sp.csr_array(matrix.multiply(~self._moves))
        return Rows(
            matrix[:, self._moves],
            fixed @ self._high_slope,
            rhs - fixed @ self._high,
            (rhs + self._most(-matrix)).clip(0),
            most_dual * np.ones(len(rhs)),
        )

    def _bounds(self, most_dual: Floats) -> Iterator[Rows]:
        moves, span = self._moves, self.upper - self.lower
        eye = sp.eye_array(len(span), format="csr")
        yield Rows(eye, -self._high_slope[moves], self._high[moves], span, most_dual[moves])
        yield Rows(-eye, self._low_slope[moves], -self._low[moves], span, most_dual[moves])

    def _limits(self, schedule: Schedule, *, unit_lost: bool) -> tuple[sp.csr_array, Floats]:
        system, limits = self._system, list(_every_limit(self._system, unit_lost=unit_lost))
        periods, paid = self._periods.tolist(), schedule.overloads
        rhs = np.array([system.limits.rhs(limit, t, paid) for limit in limits for t in periods])
        same = sp.eye_array(len(self._periods))
        return sp.kron(sp.csr_array(system.limits.factors(limits)), same, "csr"), rhs

    def _ramps(self, recourse: Recourse) -> tuple[sp.csr_array, Floats]:
        """Those that the bands leave a way to break. They apply to whole days only."""
        units, count = self._system.case.units, len(self._periods)
        if not recourse.window.is_day:
            return sp.csr_array((0, len(self._low))), np.zeros(0)
        initial = units.initial_mw[:, None] * (self._periods == 0)
        rhs = np.append(recourse.redispatch.rise + initial, recourse.redispatch.fall - initial)
        of_units = sp.eye_array(len(units.ids), self._system.sources.count)
        step = sp.kron(of_units, sp.eye_array(count) - sp.eye_array(count, k=-1))
        steps = sp.vstack([step, -step], "csr")
        binds = self._most(steps) > rhs + NO_ROOM_MW
        return steps[binds], rhs[binds]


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
