"""A first basis from rough prices: each block at its own optimum, and only the linking to do."""

from collections.abc import Callable

import highspy
import numpy as np
import scipy.sparse as sp

from ..arrays import Bools, Floats
from ..linear_program import DEVEX, Basis, LinearProgram, Matrices

# Stands in for no bound, so that the blocks have an optimum at any prices.
FAR = 1e7
# A shorter row joins few blocks, or lies within one.
LEAST_PRICED_LENGTH = 10


def crash_basis(
    program: Matrices,
    may_link: Bools,
    duals: Floats,
    cutoff: float,
    should_stop: Callable[[], bool],
) -> Basis | None:
    """A basis at or near the optimum. Poor `duals` only make it slower to find.

    With the linking rows priced and left out, the LP falls apart, and an iteration is cheap. Once
    they are equations, each with a column for its excess, the priced objective is the true one
    but for a constant. So the blocks' basis is dual feasible, and the dual simplex method goes on.
    """
    matrix, floor, ceiling = program.rows, program.row_lower, program.row_upper
    has_excess = np.isfinite(floor) & np.isinf(ceiling)
    links = may_link & (np.diff(matrix.indptr) >= LEAST_PRICED_LENGTH)
    links &= has_excess | (floor == ceiling)
    rows, loose = np.flatnonzero(links), np.flatnonzero(links & has_excess)
    excess = -sp.eye_array(len(links), format="csc")[:, loose]

    lp = LinearProgram(simplex_dual_edge_weight_strategy=DEVEX, presolve="off")
    lp.stop_when(should_stop)
    cost = program.cost - (duals * links) @ matrix
    lp.add_columns(cost, *np.nan_to_num([program.lower, program.upper], neginf=-FAR, posinf=FAR))
    lp.add_columns(duals[loose], 0.0, np.inf)
    lp.add_rows(sp.hstack([matrix, excess], "csr"), floor, ceiling)
    lp.bound_rows(rows, -np.inf, np.inf)
    if lp.solve() != "optimal":
        return None
    lp.bound_rows(rows, floor[rows], floor[rows])
    lp.configure(objective_bound=float(cutoff - duals[rows] @ floor[rows]))
    if lp.solve() == "stopped" or not (found := lp.basis.statuses).valid:
        return None

    kind, of_columns, of_rows = highspy.HighsBasisStatus, found.col_status, found.row_status
    for row, status in zip(loose.tolist(), of_columns[len(cost) :], strict=True):
        of_rows[row] = kind.kBasic if kind.kBasic in (status, of_rows[row]) else kind.kLower
    found.col_status, found.row_status = of_columns[: len(cost)], of_rows
    return Basis(found, len(cost), len(links))
