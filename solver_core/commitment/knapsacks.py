"""Cuts that say that units come whole: mixed-integer rounding of a period's rows.

A relaxation meets the last 30 MW of a peak with a tenth of a large unit. In any schedule a unit is
in one of a few states (off, just started, about to stop, or free), and each state limits what it
can give to a row. So the row is a knapsack over those states, and can be rounded.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import work
from ..algebra import ABSENT, Expression
from ..arrays import Floats, Ints
from .master import Master
from .output import shortfall_near_switches
from .statement import Row

ROWS_A_PERIOD = 2
MOST_DIVISORS = 8
PRESENT = 1e-6
# A remainder that is nearer than this to none gives a cut that is weak, or numerically unsafe.
LEAST_REMAINDER = 0.01
SMALLEST_DIVISOR = 1e-3
LEAST_VIOLATION = 1e-3
SECONDS_A_PERIOD = 2e-3


class Knapsack(NamedTuple):
    """Σ what each unit gives in its state + `beyond` ≥ `need`."""

    gives: Floats
    """(unit, state). The states are off, free, and then each start or stop nearby."""
    switches: Ints
    """(unit, state but the first): the column of the commitment, and of each start or stop."""
    beyond: Expression
    """Never negative."""
    need: float


class KnapsackCuts:
    """Its cuts hold for every schedule, under any restrictions or none."""

    def __init__(self, master: Master) -> None:
        stage, system = master.first_stage, master.system
        self._master, self._units = master, system.case.units
        units, own = self._units, system.sources.units
        power = stage.dispatch[own].columns[..., 0]
        others = (
            _other_column(table, power)
            for table in (stage.spinning, stage.high[own], stage.low[own])
        )
        self._columns = np.array([power, *others])
        """(4, unit, period): output, spinning reserve, and the band's reach up and down."""
        self._is_band_ramped = not system.losable_units.size
        self._ceilings = {}
        for ramps in (False, False), (True, False), (True, True):
            below = shortfall_near_switches(
                units, stage.status, units.max_mw, ramp_in=ramps[0], ramp_out=ramps[1]
            )
            # A unit that may run for one period can both start and stop: only its start is counted.
            below.coefficients[units.shortest_run == 1, :, 1] = 0
            self._ceilings[ramps] = stage.status.on * units.max_mw - below

    def broken_by(self, values: Floats) -> list[Expression]:
        """Each is ≥ 0, and broken by `values`, which are those of the master's last solve."""
        on = self._master.first_stage.status.on.value(values)
        is_open = abs(on - on.round()) > PRESENT
        periods = np.flatnonzero(is_open.any(axis=0)).tolist()
        work.count(SECONDS_A_PERIOD * len(periods))
        found = (_rounded(self._knapsack(*row, values), values) for row in self._rows(periods))
        return [cut for cut in found if cut]

    def _rows(self, periods: list[int]) -> Iterator[tuple[Expression, int]]:
        """Each period's balance, its dearest other rows, and their sums."""
        master, stage = self._master, self._master.first_stage
        dearest: dict[int, list[Expression]] = {}
        for row, _ in sorted(master.binding_rows(), key=lambda binding: -abs(binding[1])):
            if (period := _period(row)) is not None:
                dearest.setdefault(period, []).append(row.expression.sum())
        for period in periods:
            balance = stage.dispatch[:, period].dot(master.system.balance.sum(axis=0)).sum()
            rows = dearest.get(period, [])[:ROWS_A_PERIOD]
            for summed in (balance, -balance, *rows, *(each + balance for each in rows)):
                yield summed, period

    def _knapsack(self, row: Expression, period: int, values: Floats) -> Knapsack:
        lower, upper = self._master.column_bounds
        weights = np.append(row.as_costs(len(lower)), 0)
        columns = self._columns[..., period]
        on_output, *on_room = weights[columns]
        weights[columns] = 0
        has_reserve, has_band = on_room[0].any(), on_room[1].any()
        ramp_in = self._is_band_ramped or not has_band
        ceiling = self._ceilings[ramp_in, ramp_in and not has_reserve][:, period]
        ceiling_mw = ceiling.coefficients[:, :1] + ceiling.coefficients
        ceiling_mw[:, 0] = ceiling.coefficients[:, 0]

        # The most that a state gives is at one of the outputs where some room starts to shrink.
        floor = self._units.min_mw[:, period, None]
        top = np.maximum(ceiling_mw, floor)
        reserve, up, down = (
            np.where(each == ABSENT, 0, upper[each])[:, None] for each in columns[1:]
        )
        output = np.array(
            [top, top - reserve, top - up, floor + down + 0 * top, floor + 0 * top]
        ).clip(floor, top)
        rooms = (
            np.minimum(reserve, top - output),
            np.minimum(up, top - output),
            np.minimum(down, output - floor),
        )
        given = on_output[:, None] * output
        given += sum(
            weight.clip(0)[:, None] * room for weight, room in zip(on_room, rooms, strict=True)
        )
        gives = np.pad(given.max(axis=0), ((0, 0), (1, 0)))

        # Any other column is measured from its nearer bound.
        rest = np.flatnonzero(weights)
        weight = weights[rest]
        least, most = np.sort(weight * [lower[rest], upper[rest]], axis=0)
        level = weight * values[rest]
        is_kept = (level - least < most - level) & (least > -np.inf)
        beyond = Expression(weight[is_kept], rest[is_kept], np.array(-least[is_kept].sum()))
        switches = np.where(ceiling.coefficients != 0, ceiling.columns, ABSENT)
        return Knapsack(
            gives, switches, beyond, -float(least[is_kept].sum() + most[~is_kept].sum())
        )


def _rounded(knapsack: Knapsack, values: Floats) -> Expression | None:
    """The deepest cut of those tried. Each unit is measured from a state that it is partly in."""
    gives, switches, beyond, need = knapsack
    levels = np.where(switches == ABSENT, 0, values[switches])
    on, near = levels[:, :1], levels[:, 1:]
    shares = np.hstack([1 - on, on - near.sum(axis=1, keepdims=True), near])
    is_in = shares > PRESENT
    least, most = (
        np.where(is_in, gives, np.inf).min(axis=1),
        np.where(is_in, gives, -np.inf).max(axis=1),
    )
    split, beyond_mw = most - least > PRESENT, float(beyond.value(values))
    spare = (gives * shares).sum() + beyond_mw - need
    if not split.any() or spare >= (most - least).max():
        return None

    deepest, best = LEAST_VIOLATION, None
    likeliest = gives[np.arange(len(gives)), shares.argmax(axis=1)]
    for origin in (likeliest, most, least):
        steps, left = gives - origin[:, None], need - origin.sum()
        sizes = np.unique(abs(steps[split][is_in[split]]).round(6))
        sizes = sizes[sizes > SMALLEST_DIVISOR * abs(steps).max()][-MOST_DIVISORS:]
        divisors = np.concatenate([sizes, sizes / 2, sizes / 3, [1.01 * abs(steps).max()]])
        remainders = left / divisors % 1
        is_safe = abs(remainders - 0.5) < 0.5 - LEAST_REMAINDER
        divisors, remainders = divisors[is_safe], remainders[is_safe]
        counts = _count(steps[split], divisors[:, None, None], remainders[:, None, None])
        lacking = np.ceil(left / divisors) - (counts * shares[split]).sum(axis=(1, 2))
        lacking -= beyond_mw / (divisors * remainders)
        depths = lacking / np.sqrt(1 + ((counts[..., 1] - counts[..., 0]) ** 2).sum(axis=1))
        if depths.max(initial=0) > deepest:
            deepest, best = depths.max(), (steps, left, divisors[depths.argmax()])
    if not best:
        return None

    steps, left, divisor = best
    remainder = left / divisor % 1
    counts = _count(steps, divisor, remainder)
    weights = np.hstack([counts[:, 1:2] - counts[:, :1], counts[:, 2:] - counts[:, 1:2]])
    cut = Expression(weights * (switches != ABSENT), switches, counts[:, 0]).sum()
    return cut + beyond * float(1 / (divisor * remainder)) - float(np.ceil(left / divisor))


def _count(mw: Floats, divisor: Floats, remainder: Floats) -> Floats:
    """The rounding function. It is subadditive and never falls, which makes the cut valid."""
    whole, part = np.divmod(mw / divisor, 1)
    return np.asarray(whole + np.minimum(part / remainder, 1))


def _period(row: Row) -> int | None:
    """Of an inequality that always holds, and speaks of one period."""
    periods = {each.period for each in row.multipliers} | set((row.requirement or ())[1:])
    is_limit = row.requirement or row.security or any(each.limits for each in row.multipliers)
    return periods.pop() if len(periods) == 1 and is_limit and not row.restriction else None


def _other_column(table: Expression, power: Ints) -> Ints:
    is_other = (table.coefficients != 0) & (table.columns != power[..., None])
    return np.asarray(np.where(is_other, table.columns, ABSENT).max(axis=-1))
