"""The max-min problem as one MIP (equation 38): the inner LP is replaced by its KKT conditions."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ...arrays import Floats, Ints
from ...linear_program import LinearProgram, spare_cores
from ...uncertainty.base import LinearForm
from .inner import InnerProblem, Rows

# A binary this far from whole lets a slack and its dual both be positive, by that share of M.
INTEGRALITY = 1e-9


class KktProgram(NamedTuple):
    """It minimises minus the violation in MW."""

    mip: LinearProgram
    coordinates: Ints
    """The columns that place the errors in the set."""


def kkt_program(inner: InnerProblem, form: LinearForm, tolerance_mw: float) -> KktProgram:
    """Columns: the set's coordinates u, the inner variables y, the duals, and one binary a row."""
    islands, limits = len(inner.most_imbalance), len(inner.most_overload)
    most_violation = np.concatenate([inner.most_imbalance] * 2 + [inner.most_overload])
    moving, violations = len(inner.lower), len(most_violation)
    cost = np.append(np.zeros(moving), np.ones(violations))

    def widened(rows: Rows, on_violations: sp.sparray | None = None) -> Rows:
        if on_violations is None:
            on_violations = sp.csr_array((len(rows.rhs), violations))
        return rows._replace(on_dispatch=sp.hstack([rows.on_dispatch, on_violations], "csr"))

    either_way = sp.eye_array(islands, violations) - sp.eye_array(islands, violations, k=islands)
    balance = widened(inner.balance, either_way)
    not_negative = Rows(
        -sp.eye_array(violations, len(cost), k=moving, format="csr"),
        sp.csr_array((violations, form.image.shape[0])),
        np.zeros(violations),
        most_violation,
        np.append(np.full(2 * islands, 2.0), np.ones(limits)),
    )
    overloads = widened(inner.limits, -sp.eye_array(limits, violations, k=2 * islands))
    blocks = [overloads, not_negative, *map(widened, inner.hard)]
    on_y = sp.vstack([block.on_dispatch for block in blocks], "csr")
    on_u = sp.vstack([block.on_errors for block in blocks], "csr") @ form.image
    rhs = np.concatenate([block.rhs for block in blocks])
    most_slack = np.concatenate([block.most_slack for block in blocks])
    most_dual = np.concatenate([block.most_dual for block in blocks])

    mip = LinearProgram(
        threads=spare_cores(),
        mip_feasibility_tolerance=INTEGRALITY,
        mip_abs_gap=tolerance_mw / 10,
        mip_rel_gap=1e-6,
    )
    coordinates = mip.add_columns(np.zeros(len(form.low)), form.low, form.high)
    lower, upper = (
        np.append(inner.lower, 0 * most_violation),
        np.append(inner.upper, most_violation),
    )
    mip.add_columns(-cost, lower, upper)
    mip.add_columns(np.zeros(islands), -1, 1)
    mip.add_columns(np.zeros(len(rhs)), 0, most_dual)
    mip.require_integers(mip.add_columns(np.zeros(len(rhs)), 0, 1))

    widths = [len(coordinates), len(cost), islands, len(rhs), len(rhs)]

    def require(lower: Floats | float, upper: Floats | float, *terms: Any) -> None:
        """Rows from one sparse block for each kind of column. None is a block of zeros."""
        count = next(term.shape[0] for term in terms if term is not None)
        pairs = zip(terms, widths, strict=False)
        filled = [sp.csr_array((count, width)) if term is None else term for term, width in pairs]
        mip.add_rows(sp.csr_array(sp.hstack(filled)), lower, upper)

    require(-np.inf, form.heights, form.rows)
    # Primal feasibility, and stationarity.
    require(balance.rhs, balance.rhs, balance.on_errors @ form.image, balance.on_dispatch)
    require(-np.inf, rhs, on_u, on_y)
    require(-cost, -cost, None, None, balance.on_dispatch.T, on_y.T)
    # Complementarity: a row whose binary is 1 has no slack, and one whose binary is 0 no dual.
    require(rhs - most_slack, np.inf, on_u, on_y, None, None, -sp.diags_array(most_slack))
    require(-np.inf, 0, None, None, None, sp.eye_array(len(rhs)), -sp.diags_array(most_dual))
    return KktProgram(mip, coordinates)
