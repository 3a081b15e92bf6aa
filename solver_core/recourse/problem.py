"""The recourse problem: the redispatch of any error in a window, and the cuts in its duals."""

import numpy as np

from ..arrays import Floats
from ..case.units import after
from ..grid.system import NO_PRICE, Multipliers, System
from ..schedule import Schedule
from .cut import Cut
from .redispatch import Redispatch, Response
from .window import Window


class Recourse:
    """One window, intact or with a unit lost, held at one schedule."""

    def __init__(
        self, system: System, window: Window, *, unit_lost: bool = False, for_cuts: bool = False
    ) -> None:
        self.system, self.window, self.period = system, window, int(window.periods[0])
        self.tolerance_mw = system.case.period_tolerance_mw * len(window.periods)
        self.redispatch = Redispatch(
            system, window.periods, ramped=window.is_day, unit_lost=unit_lost, for_cuts=for_cuts
        )

    def hold(self, schedule: Schedule, lost_unit: int | None = None) -> None:
        self.schedule, self.lost_unit = schedule, lost_unit
        if not self.window.is_day:
            self.window = self.window.scaled(schedule.share_in(self.period))
        self.redispatch.hold(schedule, lost_unit)

    def respond(self, point: Floats) -> Response:
        if self.schedule.participation is not None:
            self.redispatch.shift_bands(self._shift(point))
        return self.redispatch.solve(self.window.actual(point))

    def cuts(self) -> list[Cut]:
        """From the last response's duals: one cut for each run of periods that ramps link.

        Each run has the whole set to itself, so together they are deeper than their sum would be.
        """
        multipliers, ramp_prices = self.redispatch.multipliers(), self.redispatch.ramp_prices()
        if (levels := self.redispatch.levels) and (store_prices := levels.prices()).any():
            return [self.cut(multipliers, ramp_prices, store_prices)]
        firsts = [0, *1 + np.flatnonzero(~ramp_prices[:, 1:].any(axis=0))]
        runs = map(slice, firsts, [*firsts[1:], None])
        return [
            self.cut(multipliers[run], ramp_prices[:, run])
            for run in runs
            if any(each.limits or each.balance.any() for each in multipliers[run])
        ]

    def reserve_cuts(self) -> list[Cut]:
        """With μ = 0, the cuts are each island's up and down reserve requirements."""
        islands = range(self.system.grid.islands)
        balances = (self.system.on_balance(self.period, i, s) for i in islands for s in (1, -1))
        return [self.cut([balance]) for balance in balances]

    def cut(
        self,
        multipliers: list[Multipliers],
        ramp_prices: Floats | None = None,
        store_prices: Floats | None = None,
    ) -> Cut:
        """The deepest cut with these duals. It is linear in the errors, so one support finds it."""
        system, window, sources = self.system, self.window, self.system.sources
        units, series = system.case.units, system.case.series
        periods = np.array([each.period for each in multipliers])
        prices = np.column_stack([system.source_prices(each) for each in multipliers])
        if ramp_prices is None:
            ramp_prices = np.zeros_like(prices[sources.units])
        else:
            prices[sources.units] += ramp_prices - after(ramp_prices, 0.0)
        stored, on_start = 0.0, None
        if store_prices is not None:
            # No path of the stores' levels makes more of these prices than the one just found.
            power = self.redispatch.lp.values[self.redispatch.columns[sources.storage]]
            prices[sources.storage] += store_prices
            stored = float(np.vdot(store_prices, power))
            if system.stores.cyclic.any() and (levels := self.redispatch.levels):
                on_start = -levels.start_prices() * system.stores.cyclic
                stored += float(on_start @ self.schedule.level[:, -1])
        prices[abs(prices) < NO_PRICE] = 0
        if self.lost_unit is not None:
            prices[sources.of_unit(self.lost_unit)] = 0
        value, prices = (
            series.dual_value(prices[sources.series], periods),
            prices[sources.scheduled],
        )

        on_shift = np.zeros((len(window.series), len(periods)))
        if (participation := self.schedule.participation) is not None:
            on_shift = np.einsum("gt,gst->st", prices, participation[:, :, periods])
        normal = np.zeros((len(window.series), len(window.periods)))
        normal[:, periods - self.period] = -value[window.series] - on_shift
        day, bound = window.support(normal.ravel())

        constant = np.vdot(value, series.forecast[:, periods]) - stored
        constant += np.vdot(value[window.series], day[:, periods])
        constant -= ramp_prices[:, 0] @ units.initial_mw * (periods[0] == 0)
        on_band = np.maximum(prices, 0), np.minimum(prices, 0)
        on_ramps = np.maximum(-ramp_prices, 0), np.maximum(ramp_prices, 0)
        cut = Cut(multipliers, *on_band, *on_ramps, float(constant), self.lost_unit)
        cut.on_start = on_start
        cut.shortfall_mw = -self.left_side(cut) - float(np.vdot(on_shift, day[:, periods]))
        cut.errors, cut.normal, cut.bound, cut.share = day, normal.ravel(), bound, window.share
        if not window.is_day:
            cut.exposure_mw = bound if window.share == 1 else window.whole.support(cut.normal).bound
        return cut

    def left_side(self, cut: Cut) -> float:
        """At the schedule that is held."""
        held, run = self.redispatch, cut.periods - self.period
        total = np.vdot(cut.on_high, held.high[:, run]) + np.vdot(cut.on_low, held.low[:, run])
        if self.window.is_day:
            total += np.vdot(cut.on_rise, held.rise[:, run])
            total += np.vdot(cut.on_fall, held.fall[:, run])
        if cut.on_start is not None:
            total += np.vdot(cut.on_start, self.schedule.level[:, -1])
        rhs = sum(self.system.rhs(each, self.schedule.overloads) for each in cut.multipliers)
        return float(total + rhs + cut.constant)

    def is_broken(self, cut: Cut) -> bool:
        """By half a period's tolerance, so that a failing point gives a cut or lies off the set."""
        return cut.shortfall_mw > self.system.case.period_tolerance_mw / 2

    def _shift(self, point: Floats) -> Floats:
        assert self.schedule.participation is not None
        factors = self.schedule.participation[:, :, self.window.periods]
        return np.asarray(np.einsum("gst,st->gt", factors, point.reshape(factors.shape[1:])))
