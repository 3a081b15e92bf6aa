"""A core: the columns of an LP that some bounds leave open, and the rows that matter, in HiGHS."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..arrays import Bools, Floats, Ints
from ..linear_program import (
    DEVEX,
    STEEPEST_EDGE,
    Basis,
    Ending,
    LinearProgram,
    Matrices,
    SolverError,
)
from .crash import crash_basis
from .first_order import PrimalDual
from .rows import FEASIBILITY, RowPool

# The larger a core, the more a poor price costs: the prices settle to this over its rows.
SETTLING_ROWS = 150.0


class Scope(NamedTuple):
    """Bounds on the first columns, and what follows from them. With none, nothing is left out."""

    given: Floats = np.zeros((2, 0))
    implied: Floats = np.zeros((2, 0))
    settled_rows: Ints = np.zeros(0, np.int64)
    """Those that the implied bounds stand for."""
    open_integers: float = np.inf

    def holds(self, bounds: Floats) -> bool:
        lower, upper = bounds[:, : self.given.shape[1]]
        return bool((lower >= self.given[0]).all() and (upper <= self.given[1]).all())


WHOLE = Scope()


class Core:
    """It stays warm for any solve within its scope. Indices and values are the whole LP's."""

    def __init__(
        self, scope: Scope, should_stop: Callable[[], bool] | None, lp: LinearProgram | None = None
    ) -> None:
        # Without presolve, "infeasible" needs no second opinion.
        weights = DEVEX if scope is WHOLE else STEEPEST_EDGE
        self.lp = lp or LinearProgram(simplex_dual_edge_weight_strategy=weights, presolve="off")
        if should_stop:
            self.lp.stop_when(should_stop)
        self.scope, self._should_stop = scope, should_stop or (lambda: False)
        self.is_cold = True
        self.columns: Ints = np.zeros(0, np.int64)
        self.rows: Ints = np.zeros(0, np.int64)
        self._fixed: Floats = np.zeros(0)
        """The value of each column that is left out, and 0 for the others."""
        self._constants: Floats = np.zeros(0)
        """What those add to each of its rows."""
        self._table, self._sides, self._offset = np.zeros((3, 0)), np.zeros((2, 0)), 0.0

    def apply(self, table: Floats) -> bool:
        """Each column's cost and bounds. False if those leave no solution."""
        table, known = table.copy(), self.scope.implied.shape[1]
        table[1, :known] = np.maximum(table[1, :known], self.scope.implied[0])
        table[2, :known] = np.minimum(table[2, :known], self.scope.implied[1])
        if (table[1] > table[2] + FEASIBILITY).any():
            return False
        table[2] = np.maximum(table[1], table[2])
        if (first := len(self._fixed)) < table.shape[1]:
            new = np.arange(first, table.shape[1])
            is_fixed = np.zeros(len(new), dtype=bool)
            is_fixed[: max(known - first, 0)] = (self.scope.implied[0] >= self.scope.implied[1])[
                first:
            ]
            self._fixed = np.append(self._fixed, np.where(is_fixed, table[1, new], 0))
            self.columns = np.append(self.columns, new[~is_fixed])
            self._table = np.hstack([self._table, table[:, new[~is_fixed]]])
            self.lp.add_columns(*table[:, new[~is_fixed]])
        self._offset, table = float(table[0] @ self._fixed), table[:, self.columns]
        # Only what differs is touched, to keep the LP warm.
        differs, self._table = table != self._table, table
        if (changed := np.flatnonzero(differs[0])).size:
            self.lp.set_costs(changed, table[0, changed])
        if (changed := np.flatnonzero(differs[1] | differs[2])).size:
            self.lp.bound_columns(changed, *table[1:, changed])
        return True

    def take(self, pool: RowPool, wanted: Bools) -> bool:
        """Bring its rows' sides up to date, and add the wanted rows. False if it had them all."""
        sides = pool.sides[:, self.rows] - self._constants
        if (changed := np.flatnonzero((sides != self._sides).any(axis=0))).size:
            self.lp.bound_rows(changed, *sides[:, changed])
        self._sides, wanted = sides, wanted.copy()
        wanted[self.rows] = wanted[self.scope.settled_rows] = False
        if not (rows := np.flatnonzero(wanted)).size:
            return False
        matrix = pool.matrix(len(self._fixed))[rows]
        constants = matrix @ self._fixed
        if len(self.columns) < len(self._fixed):
            matrix = sp.csr_array(matrix[:, self.columns])
        sides = pool.sides[:, rows] - constants
        self.lp.add_rows(matrix, *sides)
        self.rows, self._sides = np.append(self.rows, rows), np.hstack([self._sides, sides])
        self._constants = np.append(self._constants, constants)
        return True

    def crash(self, pool: RowPool, in_block: Bools, cutoff: float) -> None:
        """Find it a first basis, where that is quicker than a cold start."""
        matrix = sp.csr_array(pool.matrix(len(self._fixed))[self.rows][:, self.columns])
        program = Matrices(matrix, *self._table, *self._sides)
        # The prices of the rows that hold a free column settle too slowly to be of use.
        if program.free_columns.size:
            return
        rough = PrimalDual(program, in_block := in_block[self.rows], self._offset)
        rough.settle(SETTLING_ROWS / len(self.rows), cutoff, self._should_stop)
        cutoff -= self._offset
        # Wild prices can be too much for HiGHS, which then starts cold.
        with suppress(SolverError):
            if basis := crash_basis(program, ~in_block, rough.duals, cutoff, self._should_stop):
                self.start_from(basis)

    def start_from(self, basis: Basis) -> None:
        self.is_cold = False
        self.lp.restore(basis)
        self.lp.configure(simplex_dual_edge_weight_strategy=DEVEX)

    def twin(self, cutoff: float = np.inf) -> LinearProgram:
        """A copy with its basis."""
        weights = STEEPEST_EDGE if self.is_cold else DEVEX
        lp = self.lp.copy(simplex_dual_edge_weight_strategy=weights, presolve="off")
        lp.configure(objective_bound=cutoff - self._offset)
        lp.restore(self.lp.basis)
        return lp

    def solve(self, cutoff: float) -> Ending:
        self.is_cold = False
        self.lp.configure(objective_bound=cutoff - self._offset)
        ending = self.lp.solve()
        # Steepest-edge weights would be computed anew after each change of rows.
        self.lp.configure(simplex_dual_edge_weight_strategy=DEVEX)
        return ending

    @property
    def objective(self) -> float:
        return self.lp.objective + self._offset

    @property
    def values(self) -> Floats:
        values = self._fixed.copy()
        values[self.columns] = self.lp.values
        return values

    def softened(self, may_break: Bools, factor: float) -> LinearProgram:
        """A warm copy in which those rows can be broken, at a multiple of a usual cost."""
        lp = self.twin()
        side, rows = np.nonzero(np.isfinite(self._sides) & may_break[self.rows])
        costs = self._table[0][self._table[0] > 0]
        price = np.full(len(rows), factor * (np.median(costs) if costs.size else 1.0))
        lp.set_coefficients(rows, lp.add_columns(price, 0, np.inf), np.where(side, -1.0, 1.0))
        return lp

    def row_duals(self, row_count: int, lp: LinearProgram | None = None) -> Floats:
        """Its own, or those of a copy."""
        duals, own = np.zeros(row_count), (lp or self.lp).row_duals
        duals[self.rows[: len(own)]] = own
        return duals
