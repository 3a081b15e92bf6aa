"""An LP of many small blocks and some rows that link them, as a unit commitment is.

A simplex iteration costs as much as the whole LP is large, fixed columns and slack rows included.
So each solve takes place in a core. Rows that the core lacks are checked, and added once broken.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..arrays import Bools, Floats, Ints
from ..linear_program import Basis, Ending, LinearProgram, Matrices
from .ahead import SolveAhead
from .core import WHOLE, Core, Scope
from .first_order import PrimalDual
from .presolve import propagate
from .rows import FEASIBILITY, RowPool

# Below this many rows in its blocks, an LP is solved whole.
FEW_ROWS = 4000
# A new core is made if it would leave open less than this share of the integers.
WORTH_A_CORE = 0.4
CORES_KEPT = 3
DENSE_SHARE = 0.4
# With fewer rows, a core is solved cold in under a second.
ROWS_FOR_A_CRASH = 20_000
RECENT_SOLVES, RECENT_SOLVES_FOR_A_MIP = 2, 10
# A core starts afresh once its slack rows have this many entries, and half as many as the others.
CLUTTER = 60_000
# A penalty that is too high calls for every unit, so it rises only while the cores stay infeasible.
PENALTY_STEP, MOST_PENALTY = 10.0, 1e4


class Checkpoint(NamedTuple):
    core: Core
    basis: Basis


class Relaxation(NamedTuple):
    """The blocks' own optimum, with the linking rows priced."""

    bound: float
    values: Floats


class ReducibleProgram:
    """A solve is given a `table`: the cost, the lower bound and the upper bound of each column."""

    def __init__(
        self, matrix: sp.csr_array, sides: Floats, in_block: Bools, integers: Ints
    ) -> None:
        """The rows `in_block` keep their sides, and nobody asks for their duals."""
        self.rows, self._integers = RowPool(), integers
        self.rows.add(matrix, *sides)
        self._block_rows: Ints = np.flatnonzero(in_block)
        self._block_matrix = matrix[self._block_rows]
        self.is_large = len(self._block_rows) >= FEW_ROWS
        self.should_stop: Callable[[], bool] | None = None
        self.work = 0.0
        """Simplex iterations, each weighed by the size of its LP."""
        self._whole: Core | None = None
        self._blocks: Core | None = None
        self._cores: list[Core] = []
        """The last was used last."""
        self._last: Core | None = None
        self._penalty = 1.0
        self.objective, self.values = np.inf, np.zeros(0)

    def solve(self, table: Floats, cutoff: float) -> Ending:
        rows, core = self.rows, self._core_for(table)
        self._last = core
        if not core.apply(table):
            return "infeasible"
        core.take(rows, self._wanted(table, RECENT_SOLVES))
        if core.is_cold and len(core.rows) >= ROWS_FOR_A_CRASH:
            core.crash(rows, rows.marking(self._block_rows), cutoff)
        rows.clock += 1
        while (ending := self._run(core, cutoff)) == "optimal":
            self.objective, self.values, self._penalty = core.objective, core.values, 1.0
            if not self.is_large or not core.take(rows, rows.broken_by(self.values)):
                break
        return ending

    def solve_ahead(self, table: Floats, cutoff: float) -> SolveAhead:
        core = self._core_for(table)
        core.apply(table)
        core.take(self.rows, self._wanted(table, RECENT_SOLVES))
        return SolveAhead(core, cutoff, self.should_stop or (lambda: False))

    @property
    def was_infeasible(self) -> bool:
        return bool(self._last and self._last.lp.is_infeasible)

    @property
    def is_dense(self) -> bool:
        """Whether the linking rows that matter now weigh much beside the blocks."""
        linking = self.rows.tight_within(RECENT_SOLVES) & ~self.rows.marking(self._block_rows)
        entries = self.rows.lengths[linking].sum()
        return self.is_large and bool(entries > DENSE_SHARE * self._block_matrix.nnz)

    @property
    def row_duals(self) -> Floats:
        assert self._last
        return self._last.row_duals(len(self.rows))

    def price(self, table: Floats) -> Relaxation | None:
        """At the last solve's duals. Whatever those are, its bound holds for the whole LP.

        It is infinite if a block has no solution. None means that it was stopped.
        """
        duals, (lower, upper) = self._telling_duals(table), self.rows.sides
        side = np.where(duals > 0, lower, upper)
        duals[self._block_rows] = 0
        duals[np.isinf(side)] = side[np.isinf(side)] = 0
        table = table.copy()
        table[0] -= duals @ self.rows.matrix(table.shape[1])
        unbounded = np.isinf(np.where(table[0] > 0, table[1], table[2]))
        is_bounded = (abs(table[0, unbounded]) <= FEASIBILITY).all()
        table[0, unbounded] = 0
        self._blocks = blocks = self._blocks or Core(WHOLE, self.should_stop)
        ending: Ending = "infeasible"
        if blocks.apply(table):
            blocks.take(self.rows, self.rows.marking(self._block_rows))
            ending = self._run(blocks, np.inf)
        if ending != "optimal":
            return None if ending == "stopped" else Relaxation(np.inf, np.zeros(table.shape[1]))
        return Relaxation(blocks.objective + duals @ side if is_bounded else -np.inf, blocks.values)

    def rough(self, table: Floats) -> PrimalDual:
        program = Matrices(self.rows.matrix(table.shape[1]), *table, *self.rows.sides.copy())
        return PrimalDual(program, self.rows.marking(self._block_rows))

    def copy(self, table: Floats, **options: float | str) -> LinearProgram:
        """A relaxation: it lacks the rows that have long been slack."""
        core = Core(WHOLE, None, LinearProgram(**options))
        core.apply(table)
        core.take(self.rows, self._wanted(table, RECENT_SOLVES_FOR_A_MIP))
        return core.lp

    @property
    def basis(self) -> Checkpoint | None:
        return Checkpoint(self._last, self._last.lp.basis) if self._last else None

    def restore(self, checkpoint: Checkpoint | None) -> None:
        if checkpoint:
            checkpoint.core.lp.restore(checkpoint.basis)

    def _telling_duals(self, table: Floats) -> Floats:
        """A proof of infeasibility shows one thing that a core lacks. Penalties show them all."""
        if not self._last or not self.was_infeasible:
            return self.row_duals
        self._penalty = min(PENALTY_STEP * self._penalty, MOST_PENALTY)
        stays_hard = self.rows.marking(self._block_rows) | self._prevents_unboundedness(table)
        soft = self._last.softened(~stays_hard, self._penalty)
        if self.should_stop:
            soft.stop_when(self.should_stop)
        soft.solve()
        return self._last.row_duals(len(self.rows), soft)

    def _run(self, core: Core, cutoff: float) -> Ending:
        ending = core.solve(cutoff)
        self.work += (core.lp.iterations + 20) * len(core.rows)
        return ending

    def _wanted(self, table: Floats, solves: int) -> Bools:
        if not self.is_large:
            return np.ones(len(self.rows), dtype=bool)
        wanted = self.rows.tight_within(solves) | self.rows.marking(self._block_rows)
        return wanted | self._prevents_unboundedness(table)

    def _prevents_unboundedness(self, table: Floats) -> Bools:
        """The rows that hold a column which could otherwise lower the cost without end."""
        if not (is_loose := np.isinf(table[1]) | (np.isinf(table[2]) & (table[0] < 0))).any():
            return np.zeros(len(self.rows), dtype=bool)
        return np.asarray(abs(self.rows.matrix(table.shape[1])) @ is_loose > 0)

    def _core_for(self, table: Floats) -> Core:
        """The smallest that is known to hold these bounds, unless a new one is far smaller."""
        bounds, count = table[1:], len(self._integers)
        open_count = int((bounds[0] < bounds[1])[self._integers].sum())
        holding = [core for core in self._cores if core.scope.holds(bounds)]
        core = min(holding, key=lambda core: core.scope.open_integers, default=None)
        if self.is_large and open_count < WORTH_A_CORE * (
            core.scope.open_integers if core else count
        ):
            core = Core(self._scope(bounds, open_count), self.should_stop)
        elif not core:
            self._whole = self._whole or Core(WHOLE, self.should_stop)
            return self._whole
        else:
            self._cores.remove(core)
            core = Core(core.scope, self.should_stop) if self._is_cluttered(core, table) else core
        self._cores = [*self._cores, core][-CORES_KEPT:]
        return core

    def _scope(self, bounds: Floats, open_integers: int) -> Scope:
        matrix, rows = self._block_matrix, self._block_rows
        given = bounds[:, : matrix.shape[1]].copy()
        implied, needed = propagate(matrix, self.rows.sides[:, rows], given)
        return Scope(given, implied, rows[~needed], open_integers)

    def _is_cluttered(self, core: Core, table: Floats) -> bool:
        lengths = self.rows.lengths[core.rows]
        slack = lengths[~self._wanted(table, RECENT_SOLVES)[core.rows]].sum()
        return bool(slack > max(lengths.sum() / 3, CLUTTER))
