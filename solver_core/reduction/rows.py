"""The rows of an LP, as arrays that grow."""

import numpy as np
import scipy.sparse as sp

from ..arrays import Bools, Floats, Ints
from ..linear_program import SolverError

# HiGHS lets a row or a bound be missed by this.
FEASIBILITY = 1e-7


class RowPool:
    """Each row with its sides, and the last solve in which it mattered."""

    def __init__(self) -> None:
        self.sides: Floats = np.zeros((2, 0))
        self.clock = 0
        self._last_tight: Ints = np.zeros(0, np.int64)
        self._starts, self._columns, self._weights = np.zeros(1, np.int32), *_room(0)

    def __len__(self) -> int:
        return len(self._last_tight)

    def add(self, matrix: sp.csr_array, lower: Floats | float, upper: Floats | float) -> Ints:
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        if np.isnan(matrix.data).any():
            raise SolverError("a row has an undefined coefficient")
        rows, used = len(self) + np.arange(matrix.shape[0]), self._starts[-1]
        if (filled := used + matrix.nnz) > len(self._weights):
            columns, weights = _room(2 * filled)
            columns[:used], weights[:used] = self._columns[:used], self._weights[:used]
            self._columns, self._weights = columns, weights
        self._columns[used:filled], self._weights[used:filled] = matrix.indices, matrix.data
        self._starts = np.append(self._starts, (used + matrix.indptr[1:]).astype(np.int32))
        sides = [np.broadcast_to(side, len(rows)) for side in (lower, upper)]
        self.sides = np.hstack([self.sides, sides])
        self._last_tight = np.append(self._last_tight, np.full(len(rows), self.clock))
        return rows

    def matrix(self, column_count: int) -> sp.csr_array:
        used = self._starts[-1]
        entries = self._weights[:used], self._columns[:used], self._starts
        return sp.csr_array(entries, (len(self), column_count))

    @property
    def lengths(self) -> Ints:
        return np.diff(self._starts)

    def marking(self, rows: Ints) -> Bools:
        marks = np.zeros(len(self), dtype=bool)
        marks[rows] = True
        return marks

    def tight_within(self, solves: int) -> Bools:
        """A new row counts as tight."""
        return (self._last_tight >= self.clock - solves) & np.isfinite(self.sides).any(axis=0)

    def broken_by(self, values: Floats, tolerance: float = FEASIBILITY) -> Bools:
        """It notes the rows that are tight or broken."""
        activity = self.matrix(len(values)) @ values
        room = np.minimum(activity - self.sides[0], self.sides[1] - activity)
        self._last_tight[room <= 10 * FEASIBILITY] = self.clock
        return np.asarray(room < -tolerance)


def _room(entries: int) -> tuple[Ints, Floats]:
    return np.empty(entries, np.int32), np.empty(entries)
