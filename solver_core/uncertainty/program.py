"""A small linear program that is solved again and again with new objectives."""

import highspy
import numpy as np
import scipy.sparse as sp

from ..arrays import Floats

_OPTIONS: dict[str, bool | str | float] = {
    "output_flag": False,
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}


class WarmProgram:
    """Maximises over bounded columns, starting from the last basis. Not thread-safe."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._columns = np.arange(len(low), dtype=np.int32)
        _check(self._highs.addVars(len(low), low, high))

    def add_rows(self, rows: Floats | sp.csr_array, low: Floats, high: Floats) -> None:
        matrix = sp.csr_array(rows)
        starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        _check(self._highs.addRows(len(low), low, high, matrix.nnz, starts, columns, matrix.data))

    def set_column_bounds(self, low: Floats, high: Floats) -> None:
        _check(self._highs.changeColsBounds(len(low), self._columns, low, high))

    def maximise(self, objective: Floats) -> tuple[Floats, Floats]:
        """The optimal columns, and each row's dual: positive at its upper end."""
        scale = float(abs(objective).max()) or 1.0
        _check(self._highs.changeColsCost(len(objective), self._columns, objective / -scale))
        if not self._run():
            self._highs.clearSolver()
            if not self._run():
                raise ArithmeticError(f"a set's program ended as {self._highs.getModelStatus()}")
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual) * -scale

    def _run(self) -> bool:
        self._highs.run()
        return self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise ArithmeticError("HiGHS refused a set's program")
