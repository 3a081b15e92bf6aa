"""A band that moves with the errors, by an affine rule.

A fixed band lets any error follow any other. A correlated set does not, and a band that shifts
with the total renewable and load errors needs ramp only for the changes that the set holds.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..commitment.algebra import Expression, total
from ..commitment.master import Master, Restriction, Row
from ..commitment.rows import each_row, new_columns
from ..grid.system import Multipliers, System
from ..recourse.period import Cut, PeriodErrors, PeriodState, Stress
from ..recourse.redispatch import Response
from ..schedule import Schedule
from ..security.checker import Effort
from ..security.finding import Finding
from ..security.polyhedron import Polyhedron
from ..security.totals import Totals
from .inner_band import InnerBand

MOST_SERIES = 6
MOST_CUTS = 3
KEPT_POINTS = 8
SOLVES = {Effort.RECHECK: 0, Effort.EXPLORE: 30, Effort.PROVE: 4000}
RAMP_NOISE_MW = 1e-6


class _MovingState(PeriodState):
    """One period, whose bands shift by `slopes @ errors`. More wind may now hurt."""

    def __init__(self, system: System, errors: PeriodErrors) -> None:
        super().__init__(system, errors, unit_lost=False)
        self.slopes = np.zeros((system.sources.scheduled.stop, len(errors.series)))
        self._hard: list[Floats] = []

    def respond(self, point: Floats) -> Response:
        shift = self.slopes @ point
        self.redispatch.hold(self.low + shift, self.high + shift, self.allowance)
        return super().respond(point)

    def stress(self, multipliers: Multipliers) -> Stress:
        system, period = self.system, self.period
        prices = system.source_prices(multipliers)
        worth, prices = system.series_worth(prices, period), prices[system.sources.scheduled]
        normal = -worth[self.errors.series] - prices @ self.slopes
        day, bound = self.errors.extreme(normal)
        constant = float(worth @ self.errors.actual(day[None, :, period])[:, 0])
        on_high, on_low = np.maximum(prices, 0), np.minimum(prices, 0)
        held = self.worth(multipliers, on_high, on_low) + prices @ self.slopes @ day[:, period]
        cut = Cut(multipliers, on_high, on_low, constant, -float(held + constant), day)
        return Stress(cut, normal, bound)

    def check(self, effort: Effort, should_stop: Callable[[], bool]) -> Finding:
        reserves = self.reserve_stresses()
        cuts = [stress.cut for stress in reserves if self.is_broken(stress.cut)]
        for point in [] if cuts else self._hard:
            if self.respond(point).violation_mw > self.tolerance_mw:
                cuts += filter(self.is_broken, [self.last_stress().cut])
        if cuts or effort == Effort.RECHECK:
            return Finding(self.period, cuts[:MOST_CUTS])
        return self._by_vertices(reserves, SOLVES[effort], should_stop)

    def _by_vertices(
        self, known: list[Stress], most_solves: int, should_stop: Callable[[], bool]
    ) -> Finding:
        polyhedron, finding = Polyhedron(self.errors.lower, self.errors.upper), Finding(self.period)
        for stress in known:
            polyhedron.trim(stress.normal, stress.bound)
        for _ in range(most_solves):
            vertex = polyhedron.next_vertex()
            if vertex is None:
                return replace(finding, method="affine")
            violation_mw = self.respond(vertex).violation_mw
            if violation_mw <= self.tolerance_mw:
                finding.violation_bound_mw = max(finding.violation_bound_mw, violation_mw)
                finding.checks += 1
                polyhedron.accept()
                continue
            cut, normal, bound = self.last_stress()
            if self.is_broken(cut) and cut.errors is not None:
                self._hard = [cut.errors[:, self.period], *self._hard][:KEPT_POINTS]
                return Finding(self.period, [cut])
            if not polyhedron.trim(normal, bound) or polyhedron.is_too_large or should_stop():
                break
        return Finding(self.period)


class MovingBand(InnerBand):
    """The inner band, plus Σ share · total error. The shares are variables of the master."""

    restriction: Restriction = "moving_band"

    def __init__(
        self,
        master: Master,
        totals: Totals,
        periods: Sequence[PeriodErrors],
        should_stop: Callable[[], bool],
    ) -> None:
        super().__init__(master)
        self._totals, self._should_stop = totals, should_stop
        self._states = [_MovingState(master.system, each) for each in periods]
        shape = self.low.constant.shape
        varies = totals.upper > totals.lower
        self._shares = [new_columns(master, 0, 1, np.broadcast_to(row, shape)) for row in varies]
        rows = each_row(self._below_top - self._shift(totals.upper), restriction=self.restriction)
        rows += each_row(self._above_bottom + self._shift(totals.lower), True, self.restriction)
        master.add(rows)

    def check(
        self, values: Floats, schedule: Schedule, effort: Effort
    ) -> tuple[list[Finding], list[Row]]:
        shares = np.stack([share.value(values) for share in self._shares], axis=-1)
        band, ramps = self._narrowed(values, schedule), self._ramp_rows(values, shares)
        for state in self._states:
            state.hold(band)
            state.slopes[: len(shares)] = shares[:, state.period] @ self._totals.weights
        for level in sorted({Effort.RECHECK, effort}):
            findings = [state.check(level, self._should_stop) for state in self._states]
            if rows := ramps + [self._row(cut) for found in findings for cut in found.cuts]:
                break
        return [Finding(found.period) for found in findings] if ramps else findings, rows

    def _shift(self, totals: Floats) -> Expression:
        """(unit, period), for totals given as (total, period) or (total, unit, period)."""
        return total(share * size for share, size in zip(self._shares, totals, strict=True))

    def _shift_in(self, period: int, totals: Floats) -> Expression:
        """(unit,), for totals given as (total,) or (total, unit)."""
        pairs = zip(self._shares, totals, strict=True)
        return total(share[:, period] * size for share, size in pairs)

    def _row(self, cut: Cut) -> Row:
        assert cut.errors is not None
        row, period = super()._row(cut), cut.multipliers.period
        shift = self._shift_in(period, self._totals.weights @ cut.errors[:, period])
        prices = (cut.on_high + cut.on_low)[self._master.system.sources.units]
        return replace(row, expression=row.expression + (shift * prices).summed(0))

    def _ramp_rows(self, values: Floats, shares: Floats) -> list[Row]:
        """Each ramp that some pair of consecutive totals breaks, at the pair that is worst."""
        rows = []
        for sign, (spare, binds) in zip((1, -1), self._spare_ramps, strict=True):
            spare_mw = spare.value(values)
            for period, pairs in enumerate(self._totals.pairs):
                earlier, later = pairs[:, :, 0].T, pairs[:, :, 1].T
                steps = sign * (shares[:, period] @ later - shares[:, period - 1] @ earlier)
                broken = binds[:, period] & (
                    steps.max(axis=1) > spare_mw[:, period] + RAMP_NOISE_MW
                )
                if broken.any():
                    worst = steps.argmax(axis=1)
                    step = self._shift_in(period, later[:, worst])
                    step -= self._shift_in(period - 1, earlier[:, worst])
                    rows += each_row(spare[:, period] - step * sign, broken, self.restriction)
        return rows
