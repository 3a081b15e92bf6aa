"""The network's side of the master: flow limits and security cuts, and the slack on both."""

import numpy as np

from ..algebra import Expression, total
from ..arrays import Floats, Ints
from ..grid.limits import Limit, PaidOverloads
from ..grid.system import Multipliers
from ..recourse.cut import Cut
from ..reduction.rows import FEASIBILITY
from ..schedule import Schedule
from .master import Master, Setting
from .statement import Restriction, Row

NEW_LIMITS_A_PERIOD = 15


class NetworkRows:
    """Writes sums of network constraints. An overload's columns come with its first row."""

    def __init__(self, master: Master, *, scenarios: bool) -> None:
        self.master, self._system, self._scenarios = master, master.system, scenarios
        stage, self._overloads = master.first_stage, dict[tuple[tuple[int, int], int], Ints]()
        """By account and period: the overload that is paid for, and that the forecast case uses."""
        self._is_given = not stage.balance_rows.size
        self.forecast = LazyLimits(self, stage.dispatch, np.arange(self._system.case.periods), None)

    def schedule(self, values: Floats) -> Schedule:
        stage = self.master.first_stage
        on, start, stop = (table.value(values) for table in stage.status)
        low = stage.low.value(values)
        high, dispatch = np.maximum(stage.high.value(values), low), stage.dispatch.value(values)
        paid, level = self.overloads(values, forecast=False), stage.level.value(values)
        standby, share = stage.standby.stands_by.value(values), stage.share.value(values)
        tables = on, start, stop, dispatch, low, high
        is_reversed = stage.reversed_links.value(values).clip(0, 1)
        return Schedule(
            *tables, paid, None, level, standby.clip(0, 1), share.clip(0, 1), False, is_reversed
        )

    def overloads(self, values: Floats, *, forecast: bool) -> PaidOverloads:
        """`values` may be older than the newest columns."""
        found: dict[tuple[int, int], Floats] = {}
        for (account, period), columns in self._overloads.items():
            if (column := columns[int(forecast)]) < len(values) and values[column] > 0:
                mw = found.setdefault(account, np.zeros(self._system.case.periods))
                mw[period] = values[column]
        return PaidOverloads(found)

    def limit_rows(self, values: Floats) -> list[Row]:
        """For the limits that the forecast case breaks."""
        return [] if self._is_given else self.forecast.broken_rows(values)

    def cut_row(
        self,
        cut: Cut,
        band: tuple[Expression, Expression] | None = None,
        restriction: Restriction | None = None,
    ) -> Row:
        """On the master's own bands, or on another (low, high). It holds for fractions too."""
        stage, periods = self.master.first_stage, cut.periods
        low, high = band or (stage.low, stage.high)
        tables = high, low, stage.ramps.rise, stage.ramps.fall
        weights = cut.on_high, cut.on_low, cut.on_rise, cut.on_fall
        run = slice(periods[0], periods[-1] + 1)
        pairs = zip(tables, weights, strict=True)
        terms = [table[:, run].dot(weight) for table, weight in pairs if weight.any()]
        if cut.on_start is not None:
            terms.append(stage.level[:, -1].dot(cut.on_start))
        left = total(terms + [self.rhs(each, forecast=False) for each in cut.multipliers])
        # A schedule that a solver has made meets its cuts exactly, and then only up to rounding.
        left += cut.constant + self._is_given * self._system.case.period_tolerance_mw / 4
        left += (cut.share - stage.share[periods[0]]) * cut.exposure_mw
        if cut.lost_unit is not None and self._system.limits.only_in_emergency:
            # The limits in it may not apply while the unit is off.
            is_off = 1 - stage.status.on[cut.lost_unit, periods[0]]
            is_lost = self._system.quick_starts.units == cut.lost_unit
            is_off -= stage.standby.stands_by[:, periods[0]].dot(is_lost * 1.0)
            left += is_off * max(-self.master.least(left), 0)
        restriction = restriction or ("affine" if cut.errors is None else None)
        return Row(left, cut.multipliers, True, False, restriction, cut.errors, cut.lost_unit)

    def rhs(self, multipliers: Multipliers, *, forecast: bool) -> Expression:
        """μ·rhs, with the overload that can be bought."""
        limits, period = self._system.limits, multipliers.period
        terms = [Expression.fixed(np.array(self._system.rhs(multipliers, PaidOverloads())))]
        for limit, weight in multipliers.limits.items():
            account = limits.account(limit.element, limit.outage)
            if limits.penalty(account) and not self._is_given:
                columns = self._overload_columns(account, period)
                terms.append(Expression.of(np.array(columns[int(forecast)])) * weight)
        return total(terms)

    def rationing(self, values: Floats, setting: Setting) -> Setting | None:
        """The solve in which the forecast case uses as little as it can of the slack in `values`.

        The scenarios' slack is paid for anyway, so the forecast case would use it to save fuel.
        """
        stage, sources = self.master.first_stage, self._system.sources
        slack = slice(sources.unserved.start, sources.surplus.stop)
        tables = [table[slack].sum().columns for table in (stage.high, stage.dispatch)]
        paid, used = np.column_stack([np.array(tables), *self._overloads.values()])
        if not self._scenarios or not (values[used] > FEASIBILITY).any():
            return None
        price = Expression.of(used) * self.master.costs(paid)
        surcharge = total(each.sum() for each in (price, setting.surcharge) if each)
        return setting._replace(surcharge=surcharge, pinned=(paid, values[paid].clip(0)))

    def _overload_columns(self, account: tuple[int, int], period: int) -> Ints:
        if (account, period) not in self._overloads:
            master, unlimited = self.master, np.full(1 + self._scenarios, np.inf)
            overload = master.variable("overload", 0, unlimited)
            master.pay(
                overload[0] * (self._system.limits.penalty(account) or 0) * self._system.case.hours
            )
            master.require("overload_is_paid", overload[1:] <= overload[: len(unlimited) - 1])
            self._overloads[account, period] = overload.columns[[0, -1], 0]
        return self._overloads[account, period]


class LazyLimits:
    """The network's constraints on one dispatch. A limit gets its row once it is broken."""

    def __init__(
        self, network: NetworkRows, dispatch: Expression, periods: Ints, errors: Floats | None
    ) -> None:
        """`errors` is the scenario's day, or None for the forecast case."""
        self._network, self._dispatch, self._periods = network, dispatch, periods
        self._errors, self._known = errors, set[tuple[Limit, int]]()
        self._columns = network.master.column_count

    def row(self, multipliers: Multipliers) -> Row:
        """π·dispatch + μ·rhs ≥ 0. A balance alone is an equality."""
        network, is_forecast = self._network, self._errors is None
        prices = network.master.system.source_prices(multipliers)
        left = self._dispatch[:, multipliers.period].dot(prices)
        left += network.rhs(multipliers, forecast=is_forecast)
        return Row(
            left, [multipliers], not is_forecast, not multipliers.limits, errors=self._errors
        )

    def broken_rows(self, values: Floats) -> list[Row]:
        """A solution that is older than the dispatch breaks none."""
        if len(values) < self._columns:
            return []
        system, periods = self._network.master.system, self._periods
        paid = self._network.overloads(values, forecast=self._errors is None)
        overloads = system.limits.overloads(self._dispatch[:, periods].value(values), periods, paid)
        return self.rows_for(overloads.worst(NEW_LIMITS_A_PERIOD, known=self._known))

    def rows_for(self, limits: list[tuple[Limit, int]]) -> list[Row]:
        """Each with its place among the periods. They are taken to be added."""
        system, periods = self._network.master.system, self._periods
        self._known.update(limits)
        return [self.row(system.on_limit(int(periods[t]), limit)) for limit, t in limits]
