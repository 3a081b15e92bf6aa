"""Writing a whole-day scenario into the master: as one cut, or as a copy of the redispatch."""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..grid.limits import Allowance, Limit
from ..grid.system import Multipliers
from ..recourse.day import DayCut
from .algebra import ABSENT, Expression, total
from .master import Master, Restriction, Row
from .output import spare_ramp_down, spare_ramp_up

NEW_LIMITS_A_PERIOD = 10


def new_columns(
    master: Master, lower: Floats | float, upper: Floats | float, where: Bools
) -> Expression:
    """A table of variables that cost nothing. Outside `where` it is zero."""
    least, most = (np.broadcast_to(end, where.shape)[where].astype(float) for end in (lower, upper))
    columns = np.full(where.shape, ABSENT)
    columns[where] = master.lp.add_columns(np.zeros(len(least)), least, most)
    return Expression.of(columns)


def each_row(
    table: Expression, where: Bools | bool = True, restriction: Restriction | None = None
) -> list[Row]:
    """`table ≥ 0`, entry by entry."""
    entries = table[np.broadcast_to(where, table.constant.shape)]
    return [Row(entries[index], restriction=restriction) for index in range(len(entries.constant))]


def spare_ramps(
    master: Master, low: Expression, high: Expression
) -> list[tuple[Expression, Bools]]:
    """The ramp that a band leaves upwards and downwards, each with where it can bind."""
    units, status = master.system.case.units, master.formulation.status
    return [spare(units, status, low, high) for spare in (spare_ramp_up, spare_ramp_down)]


class CutWriter:
    """Turns cuts into rows. They hold for fractional commitments, as the ramp room is linear."""

    def __init__(self, master: Master) -> None:
        self._master = master
        idle = Expression.fixed(np.zeros_like(master.system.case.units.max_mw))
        self._rise, self._fall = (spare for spare, _ in spare_ramps(master, idle, idle))

    def row(self, cut: DayCut) -> Row:
        formulation = self._master.formulation
        weighted = [
            (formulation.high, cut.prices),
            (formulation.low * -1.0, -cut.prices),
            (self._rise, -cut.ramp_prices),
            (self._fall, cut.ramp_prices),
        ]
        terms = [(table[weight > 0] * weight[weight > 0]).summed(0) for table, weight in weighted]
        expression = total([*terms, *map(self._master.room, cut.multipliers)]) + cut.constant
        return Row(expression, cut.multipliers, security=True, errors=cut.errors)


class Copy:
    """One scenario's redispatch over a run of periods, as columns of the master."""

    def __init__(self, master: Master, day: Floats, actual: Floats, periods: Ints) -> None:
        """`actual` is (series, period) on the `day` of errors."""
        self._master, self.day, self.periods = master, day, periods
        self._limits: set[tuple[Limit, int]] = set()
        system, formulation, sources = master.system, master.formulation, master.system.sources
        inside = np.isin(np.arange(system.case.periods), periods)
        least = actual * sources.least_share
        moves = np.ones(formulation.low.constant.shape, dtype=bool)
        moves[sources.storage] = moves[sources.responsive] = False
        self.scheduled = formulation.low * ~moves + new_columns(
            master, -np.inf, np.inf, moves & inside
        )
        curtailable = (least < actual) & inside
        series = new_columns(master, least, actual, curtailable) + actual * ~curtailable
        self.dispatch = Expression.stack([self.scheduled, series])
        """(source, period). It means nothing outside `periods`."""

        rows = each_row(self.scheduled - formulation.low, moves & inside)
        rows += each_row(formulation.high - self.scheduled, moves & inside)
        follows = inside & np.append(True, inside[:-1])
        power = self.scheduled[sources.units]
        for spare, binds in spare_ramps(master, power, power):
            rows += each_row(spare, binds & follows)
        for island in range(system.grid.islands):
            balances = (system.on_balance(period, island) for period in periods.tolist())
            rows += [self.network_row(balance, equality=True) for balance in balances]
        self.rows = rows
        """Balance, bands and ramps, for the caller to add."""

    def network_row(self, multipliers: Multipliers, *, equality: bool = False) -> Row:
        prices = self._master.system.source_prices(multipliers)
        injected = (self.dispatch[:, multipliers.period] * prices).summed(0)
        expression = injected + self._master.room(multipliers)
        return Row(expression, [multipliers], security=True, equality=equality, errors=self.day)

    def limit_rows(self, values: Floats, allowance: Allowance) -> list[Row]:
        """Rows for the limits that a solution breaks. One older than this copy breaks none."""
        if self.dispatch.columns.max(initial=0) >= len(values):
            return []
        system = self._master.system
        dispatch = self.dispatch[:, self.periods].value(values)
        overloads = system.limits.overloads(dispatch, self.periods, allowance)
        new = overloads.worst(NEW_LIMITS_A_PERIOD, known=self._limits)
        self._limits.update(new)
        return [self.network_row(system.on_limit(int(self.periods[t]), limit)) for limit, t in new]
