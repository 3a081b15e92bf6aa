"""The master problem: one LP that lives for the whole solve and takes the cuts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..algebra import ABSENT, Expression, Relation, entries
from ..arrays import Bools, Floats, Ints
from ..grid.system import System
from ..linear_program import Ending, LinearProgram
from ..reduction.ahead import SolveAhead
from ..reduction.first_order import PrimalDual
from ..reduction.program import ReducibleProgram, Relaxation
from ..reduction.rows import FEASIBILITY
from .formulation import FirstStage
from .statement import Restriction, Row

INTEGRALITY = 1e-6
MIP_FEASIBILITY = 1e-4
UNBOUNDED = np.array([[-np.inf], [np.inf]])


class Bounds(NamedTuple):
    """On the master's integers."""

    lower: Floats
    upper: Floats

    @classmethod
    def at(cls, levels: Floats) -> "Bounds":
        return cls(levels.round(), levels.round())

    def within(self, other: "Bounds") -> "Bounds":
        return Bounds(np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper))

    def spanning(self, other: "Bounds") -> "Bounds":
        return Bounds(np.minimum(self.lower, other.lower), np.maximum(self.upper, other.upper))


class Limited(NamedTuple):
    """Narrower bounds on one column."""

    column: int
    lower: float
    upper: float


class Setting(NamedTuple):
    """How one solve departs from the master as it was stated. Nothing carries over to the next."""

    integers: Bounds | None = None
    restrictions: frozenset[Restriction] = frozenset()
    surcharge: Expression | None = None
    """Added to the objective."""
    pinned: tuple[Ints, Floats] | None = None
    """Columns, and the values that they are fixed at."""
    limits: tuple[Limited, ...] = ()


class Master:
    """The linear relaxation. Integers are fixed by bounds, or required in a copy."""

    def __init__(self, system: System, first_stage: FirstStage) -> None:
        self.system, self.first_stage = system, first_stage
        self._restricted: list[tuple[Restriction, Ints, Floats]] = []
        self._in_force: frozenset[Restriction] = frozenset()
        self._tightening: dict[int, float] = {}
        """The lower side of each row that only tightens the relaxation."""
        self._meanings = dict(first_stage.reserve_rows)

        stated = first_stage.model.finish().matrices
        self._stated: Floats = np.array([stated.c, stated.lb, stated.ub], dtype=float)
        """Each column's cost and bounds."""
        for (island, period), row in np.ndenumerate(first_stage.balance_rows):
            balance = first_stage.dispatch[:, period].dot(system.balance[island])
            self._meanings[int(row)] = Row(balance, [system.on_balance(period, island)])

        self.integers: Ints = np.flatnonzero(stated.vtypes == "I")
        """The commitment, unit by unit, and then the other switches, each for every period."""
        self._standby = first_stage.standby.stands_by.sum().columns
        self.is_standby: Bools = np.isin(self.integers, self._standby)
        self.free = Bounds(stated.lb[self.integers], stated.ub[self.integers])

        matrix = sp.csr_array((0, len(stated.c)) if stated.A is None else stated.A)
        sides = np.where([stated.sense == "<", stated.sense == ">"], UNBOUNDED, stated.b)
        in_block = ~np.isin(np.arange(matrix.shape[0]), list(self._meanings))
        for _, rows in first_stage.model.restricted:
            in_block[rows] = False
        self.lp = ReducibleProgram(matrix, sides, in_block, self.integers)
        for restriction, rows in first_stage.model.restricted:
            self._restrict(restriction, rows)
        self._leverage_mw = np.zeros(len(stated.c))
        np.maximum.at(self._leverage_mw, matrix.indices, abs(matrix.data))

    @property
    def column_count(self) -> int:
        return int(self._stated.shape[1])

    @property
    def row_count(self) -> int:
        return len(self.lp.rows)

    @property
    def column_bounds(self) -> Floats:
        """(2, column), as stated."""
        return self._stated[1:]

    def variable(
        self, name: str, lower: Floats | float, upper: Floats, *, where: Bools | bool = True
    ) -> Expression:
        present, low, high = entries(lower, upper, where)
        columns = np.full(upper.shape, ABSENT)
        columns[present] = self.column_count + np.arange(len(low))
        self._stated = np.hstack([self._stated, [np.zeros(len(low)), low, high]])
        return Expression.of(columns)

    def require(
        self,
        name: str,
        relation: Relation,
        where: Bools | bool = True,
        restriction: Restriction | None = None,
    ) -> Ints:
        matrix, rhs = relation.rows(where, self.column_count)
        rows = self.lp.rows.add(matrix, *relation.sides(rhs)) if len(rhs) else np.zeros(0, np.int64)
        if restriction:
            self._restrict(restriction, rows)
        return rows

    def pay(self, cost: Expression) -> None:
        self._stated[0] += cost.as_costs(self.column_count)

    def add(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        added = self._add_rows([row.expression for row in rows], [row.equality for row in rows])
        self._meanings.update(zip(added.tolist(), rows, strict=True))
        for restriction in filter(None, {row.restriction for row in rows}):
            its = np.array([row.restriction == restriction for row in rows])
            self._restrict(restriction, added[its])

    def has_rows_of(self, restriction: Restriction) -> bool:
        return any(kind == restriction for kind, *_ in self._restricted)

    def withdraw_cuts(self, first_row: int) -> None:
        """Those from this row on that a day of errors demanded, for a set that no longer has it."""
        cuts = [n for n, row in self._meanings.items() if n >= first_row and row.errors is not None]
        self.lp.rows.sides[:, cuts] = UNBOUNDED
        # A tightening row may have been rounded from one of those.
        self._tightening |= {row: -np.inf for row in self._tightening if row >= first_row}

    def tighten(self, cuts: Sequence[Expression]) -> None:
        """Rows `cut ≥ 0` that whole commitments meet anyway.

        They are left out once every commitment is fixed, where they could only blur the prices.
        """
        added = self._add_rows(cuts, [False] * len(cuts))
        self._tightening.update(zip(added.tolist(), self.lp.rows.sides[0, added], strict=True))

    def solve(self, setting: Setting, cutoff: float) -> Ending:
        return self.lp.solve(self._apply(setting), cutoff)

    def solve_ahead(self, setting: Setting, cutoff: float = np.inf) -> SolveAhead:
        return self.lp.solve_ahead(self._apply(setting), cutoff)

    def price(self, setting: Setting) -> Relaxation | None:
        return self.lp.price(self._apply(setting))

    def rough(self) -> PrimalDual:
        """The first-order method, on the relaxation under no restriction."""
        return self.lp.rough(self._apply(Setting()))

    def as_mip(self, setting: Setting, **options: float | str) -> LinearProgram:
        """A copy with whole commitments, for another thread to solve."""
        mip = self.lp.copy(self._apply(setting), **options)
        mip.require_integers(self.integers[~self.is_standby])
        return mip

    def lacked_rows_for(self, values: Floats, setting: Setting) -> bool:
        """Whether a MIP's solution breaks a known row. The next copy then has that row."""
        if len(values) < self.column_count:
            return False
        self._apply(setting)
        return bool(self.lp.rows.broken_by(values, tolerance=MIP_FEASIBILITY).any())

    def committing(self, must_run: Bools, may_run: Bools) -> Bounds:
        """Of the commitments, flattened. The other switches stay free."""
        lower, upper, units = self.free.lower.copy(), self.free.upper.copy(), slice(len(must_run))
        lower[units], upper[units] = np.clip([must_run, may_run], lower[units], upper[units])
        return Bounds(lower, upper)

    def freeing_standby(self, bounds: Bounds) -> Bounds:
        return Bounds(*np.where(self.is_standby, self.free, bounds))

    def cost(self, values: Floats) -> float:
        """With no surcharge, and nothing for standing by."""
        costs = self._stated[0, : len(values)]
        return float(costs @ values - costs[self._standby] @ values[self._standby])

    def costs(self, columns: Ints) -> Floats:
        return np.asarray(self._stated[0, columns])

    def least(self, expression: Expression) -> float:
        """No solution makes it smaller."""
        weights = expression.as_costs(self.column_count)
        used = np.flatnonzero(weights)
        return float((weights[used] * self._stated[1:, used]).min(axis=0).sum())

    def is_fractional(self, levels: Floats) -> Bools:
        """A sliver of a large unit is no rounding: it may be all that a schedule needs of it."""
        residue = abs(levels - levels.round())
        return (residue > INTEGRALITY) | (residue * self._leverage_mw[self.integers] > FEASIBILITY)

    def binding_rows(self) -> list[tuple[Row, float]]:
        """The network's, reserves' and scenarios' rows that have a dual in the last solve."""
        duals = self.lp.row_duals
        binding = (row for row in np.flatnonzero(duals).tolist() if row in self._meanings)
        return [(self._meanings[row], float(duals[row])) for row in binding]

    def _add_rows(self, expressions: Sequence[Expression], is_equality: list[bool]) -> Ints:
        sums = [expression.sum() for expression in expressions]
        coefficients = np.concatenate([each.coefficients for each in sums])
        columns = np.concatenate([each.columns for each in sums])
        starts = np.cumsum([0, *(len(each.columns) for each in sums)])
        matrix = sp.csr_array((coefficients, columns, starts), (len(sums), self.column_count))
        lower = np.array([-float(each.constant) for each in sums])
        return self.lp.rows.add(matrix, lower, np.where(is_equality, lower, np.inf))

    def _restrict(self, restriction: Restriction, rows: Ints) -> None:
        self._restricted.append((restriction, rows, self.lp.rows.sides[:, rows]))
        if restriction not in self._in_force:
            self.lp.rows.sides[:, rows] = UNBOUNDED

    def _apply(self, setting: Setting) -> Floats:
        """Puts its restrictions in force, and returns each column's cost and bounds under it."""
        table = self._stated.copy()
        if setting.surcharge:
            table[0] += setting.surcharge.as_costs(self.column_count)
        if setting.integers and self.integers.size:
            table[1:, self.integers] = setting.integers
            table[1:, self._idle_columns(setting.integers)] = 0
            table[1:, self._closed_legs(setting.integers)] = 0
        if setting.pinned:
            table[1:, setting.pinned[0]] = setting.pinned[1]
        for column, lower, upper in setting.limits:
            table[1:, column] = max(table[1, column], lower), min(table[2, column], upper)
        is_settled = setting.integers and np.array_equal(*setting.integers)
        floors = -np.inf if is_settled else list(self._tightening.values())
        self.lp.rows.sides[0, list(self._tightening)] = floors
        switched, self._in_force = setting.restrictions ^ self._in_force, setting.restrictions
        for restriction, rows, sides in self._restricted if switched else ():
            if restriction in switched:
                self.lp.rows.sides[:, rows] = sides if restriction in self._in_force else UNBOUNDED
        return table

    def _idle_columns(self, integers: Bounds) -> Ints:
        """The outputs of units that are off, and so large that HiGHS's tolerance would run them."""
        if not self.first_stage.balance_rows.size:
            return np.zeros(0, np.int64)
        case, high = self.system.case, self.first_stage.high[self.system.sources.units]
        is_off = integers.upper[: case.units.max_mw.size].reshape(case.units.max_mw.shape) == 0
        idle = high[is_off & (case.units.max_mw * FEASIBILITY > case.tolerance_mw / 10)]
        return idle.sum().columns

    def _closed_legs(self, integers: Bounds) -> Ints:
        """The same for the direction that a link is not set to."""
        stage, links, legs = self.first_stage, self.system.links, self.system.sources.hvdc
        if not stage.balance_rows.size or not links.reversible.size:
            return np.zeros(0, np.int64)
        switches = np.searchsorted(self.integers, stage.reversed_links.columns[..., 0])
        forward = stage.high[legs][links.reversible][integers.lower[switches] == 1]
        backward = stage.low[legs][links.reverse_legs][integers.upper[switches] == 0]
        return np.append(forward.sum().columns, backward.sum().columns)
