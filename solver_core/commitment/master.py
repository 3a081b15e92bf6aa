"""The master problem: one HiGHS model that lives for the whole solve and takes the cuts."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy.sparse as sp

from ..arrays import Floats, Ints
from ..grid.limits import Allowance
from ..grid.system import Multipliers, System
from ..linear_program import LinearProgram, spare_cores
from ..recourse.period import Cut
from ..schedule import Schedule
from .algebra import Expression, total
from .formulation import formulate

DEVEX = 1

Restriction = Literal["ramp_safe", "affine", "fixed_band", "moving_band"]


@dataclass
class Row:
    """`expression ≥ 0`, added during the solve."""

    expression: Expression
    multipliers: Sequence[Multipliers] = ()
    """The network constraints that it sums. Prices are built from these."""
    security: bool = False
    """Whether it speaks of a scenario, and not of the forecast case."""
    equality: bool = False
    restriction: Restriction | None = None
    """Set if it may cut off schedules that are secure. No bound is taken while it is in force."""
    errors: Floats | None = None
    """The day of errors that demands it."""
    lost_unit: int | None = None


class Master:
    """The linear relaxation. Integers are fixed by bounds, or required in a copy."""

    def __init__(self, system: System, *, scenarios: bool) -> None:
        self.system = system
        self.formulation = formulate(system, scenarios=scenarios)
        # Steepest-edge weights would be computed anew after each change of rows. Presolve would
        # help only the first solve, and without it "infeasible" needs no second opinion.
        self.lp = LinearProgram(simplex_dual_edge_weight_strategy=DEVEX, presolve="off")
        self.rows: list[Row] = []
        self.restrictions: frozenset[Restriction] = frozenset()
        self._allowances: dict[tuple[tuple[int, int], int], int] = {}

        matrices = self.formulation.model.matrices
        self.lp.add_columns(matrices.c, matrices.lb, matrices.ub)
        if matrices.A is not None:
            lower = np.where(matrices.sense == "<", -np.inf, matrices.b)
            upper = np.where(matrices.sense == ">", np.inf, matrices.b)
            self.lp.add_rows(sp.csr_array(matrices.A), lower, upper)
        self._stated_rows = self.lp.row_count
        self._ramp_safe_floor = matrices.b[self.formulation.ramp_safe_rows]
        self.lp.bound_rows(self.formulation.ramp_safe_rows, -np.inf, np.inf)
        self.integers: Ints = np.flatnonzero(matrices.vtypes == "I")
        """The commitment, unit by unit, and then the storage modes."""
        self.integer_lower: Floats = matrices.lb[self.integers]
        self.integer_upper: Floats = matrices.ub[self.integers]
        self._integer_bounds = self.integer_lower, self.integer_upper

        islands, periods = range(system.grid.islands), range(system.case.periods)
        balances = [system.on_balance(period, island) for period in periods for island in islands]
        self.add([self.forecast_row(balance, equality=True) for balance in balances])

    def forecast_row(self, multipliers: Multipliers, *, equality: bool = False) -> Row:
        """π·dispatch + μ·room ≥ 0 in the forecast case."""
        prices = self.system.source_prices(multipliers)
        dispatch = self.formulation.dispatch[:, multipliers.period]
        expression = (dispatch * prices).summed(0) + self.room(multipliers)
        return Row(expression, [multipliers], equality=equality)

    def cut_row(self, cut: Cut) -> Row:
        period, rising, falling = cut.multipliers.period, cut.on_high != 0, cut.on_low != 0
        high = self.formulation.high[rising, period] * cut.on_high[rising]
        low = self.formulation.low[falling, period] * cut.on_low[falling]
        expression = high.summed(0) + low.summed(0) + self.room(cut.multipliers) + cut.constant
        restriction: Restriction | None = "affine" if cut.errors is None else None
        return Row(
            expression,
            [cut.multipliers],
            security=True,
            restriction=restriction,
            errors=cut.errors,
            lost_unit=cut.lost_unit,
        )

    def room(self, multipliers: Multipliers) -> Expression:
        """μ·room, with the overload that can be bought."""
        limits, period = self.system.limits, multipliers.period
        terms = [Expression.fixed(np.array(self.system.room(multipliers)))]
        for limit, weight in multipliers.limits.items():
            account = limits.account(limit.element, limit.outage)
            if price := limits.penalty(account):
                if (account, period) not in self._allowances:
                    cost = np.array([price * self.system.case.hours])
                    self._allowances[account, period] = self.lp.add_columns(cost, 0, np.inf).item()
                terms.append(Expression.of(np.array(self._allowances[account, period])) * weight)
        return total(terms)

    def add(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        used = [(row.expression, row.expression.coefficients != 0) for row in rows]
        coefficients = np.concatenate([terms.coefficients[kept] for terms, kept in used])
        columns = np.concatenate([terms.columns[kept] for terms, kept in used])
        starts = np.cumsum([0, *(kept.sum() for _, kept in used)])
        shape = (len(rows), self.lp.column_count)
        self.lp.add_rows(
            sp.csr_array((coefficients, columns, starts), shape), *_bounds(rows, self.restrictions)
        )
        self.rows += rows

    def enforces(self, row: Row) -> bool:
        return row.restriction is None or row.restriction in self.restrictions

    def restrict(self, restrictions: Collection[Restriction]) -> None:
        """Put these restrictions in force, and lift the others."""
        if self.restrictions != frozenset(restrictions):
            self.restrictions = frozenset(restrictions)
            self._apply(self.restrictions, self.lp)

    def _apply(self, restrictions: Collection[Restriction], lp: LinearProgram) -> None:
        floor = self._ramp_safe_floor if "ramp_safe" in restrictions else -np.inf
        lp.bound_rows(self.formulation.ramp_safe_rows, floor, np.inf)
        liftable = np.flatnonzero([row.restriction is not None for row in self.rows])
        bounds = _bounds([self.rows[index] for index in liftable], restrictions)
        lp.bound_rows(self._stated_rows + liftable, *bounds)

    def bound_integers(self, lower: Floats | None = None, upper: Floats | None = None) -> None:
        """With no argument, free them again."""
        lower = self.integer_lower if lower is None else lower
        upper = self.integer_upper if upper is None else upper
        self._integer_bounds = lower, upper
        self.lp.bound_columns(self.integers, lower, upper)

    @contextmanager
    def undisturbed(self) -> Iterator[None]:
        """Afterwards, put back the restrictions, the integers' bounds and the basis."""
        restrictions, bounds, basis = self.restrictions, self._integer_bounds, self.lp.basis
        yield
        self.restrict(restrictions)
        self.bound_integers(*bounds)
        self.lp.restore(basis)

    def as_mip(
        self, restrictions: Collection[Restriction], **options: float | str
    ) -> LinearProgram:
        """A copy with free, whole commitments, for another thread to solve."""
        mip = self.lp.copy(threads=spare_cores(), **options)
        self._apply(restrictions, mip)
        mip.bound_columns(self.integers, self.integer_lower, self.integer_upper)
        mip.require_integers(self.integers)
        return mip

    def binding_rows(self) -> list[tuple[Row, float]]:
        """The added rows that have a dual in the last solve."""
        duals = self.lp.row_duals[self._stated_rows :]
        return [(self.rows[index], float(duals[index])) for index in np.flatnonzero(duals)]

    def schedule(self, values: Floats) -> Schedule:
        """Read a solution. It may be older than the newest allowance columns."""
        formulation = self.formulation
        on, start, stop = (table.value(values) for table in formulation.status)
        bought: dict[tuple[int, int], Floats] = {}
        for (account, period), column in self._allowances.items():
            if column < len(values) and values[column] > 0:
                bought.setdefault(account, np.zeros(on.shape[1]))[period] = values[column]
        low = formulation.low.value(values)
        high = np.maximum(formulation.high.value(values), low)
        dispatch = formulation.dispatch.value(values)
        return Schedule(on, start, stop, dispatch, low, high, Allowance(bought))


def _bounds(rows: Sequence[Row], restrictions: Collection[Restriction]) -> tuple[Floats, Floats]:
    lower = np.array([-float(row.expression.constant) for row in rows])
    upper = np.where([row.equality for row in rows], lower, np.inf)
    lifted = [row.restriction not in (None, *restrictions) for row in rows]
    return np.where(lifted, -np.inf, lower), np.where(lifted, np.inf, upper)
