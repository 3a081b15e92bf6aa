"""A small linear program that is solved again and again with new objectives."""

import numpy as np
import scipy.sparse as sp

from ..arrays import Floats
from ..linear_program import LinearProgram, SolverError
from ..stopping import checkpoint, is_interrupted

MANY_ENTRIES = 10_000


class WarmProgram:
    """Maximises over bounded columns, starting from the last basis. Not thread-safe."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self._program = LinearProgram(
            presolve="off",
            primal_feasibility_tolerance=1e-9,
            dual_feasibility_tolerance=1e-9,
            small_matrix_value=1e-12,
        )
        self._is_watched = False
        self._columns = self._program.add_columns(np.zeros(len(low)), low, high)

    def add_rows(self, rows: Floats | sp.csr_array, low: Floats, high: Floats) -> None:
        self._program.add_rows(sp.csr_array(rows), low, high)
        # Polling would double the time of a small solve.
        if not self._is_watched and self._program.highs.getNumNz() > MANY_ENTRIES:
            self._is_watched = True
            self._program.stop_when(is_interrupted)

    def set_column_bounds(self, low: Floats, high: Floats) -> None:
        self._program.bound_columns(self._columns, low, high)

    def maximise(self, objective: Floats) -> tuple[Floats, Floats]:
        """The optimal columns, and each row's dual: positive at its upper end."""
        scale = float(abs(objective).max()) or 1.0
        self._program.set_costs(self._columns, objective / -scale)
        ending = self._program.solve()
        checkpoint()
        if ending != "optimal":
            raise SolverError("HiGHS found no point in an uncertainty set, though zero is in it")
        return self._program.values, self._program.row_duals * -scale
