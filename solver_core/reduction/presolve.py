"""What fixing some columns implies. HiGHS presolves only an LP that has no basis to start from."""

import numpy as np
import scipy.sparse as sp

from ..arrays import Bools, Floats

PASSES = 8
SLACK = 1e-9


def propagate(matrix: sp.csr_array, sides: Floats, bounds: Floats) -> tuple[Floats, Bools]:
    """Bounds that every solution meets, and the rows that those do not already imply.

    A row that can only just be met fixes its columns, and one with a single open column bounds it.
    `sides` and `bounds` are each (lower, upper). Bounds that cross show that there is no solution.
    """
    lower, upper = bounds.copy()
    needed = np.arange(matrix.shape[0])
    for _ in range(PASSES):
        rows, (floor, ceiling) = matrix[needed], sides[:, needed]
        owner = np.repeat(np.arange(len(needed)), np.diff(rows.indptr))
        column, weight = rows.indices, rows.data
        at_least = np.where(weight > 0, lower[column], upper[column])
        at_most = np.where(weight > 0, upper[column], lower[column])
        is_open = lower[column] < upper[column]
        least, most, fixed, open_count = (
            np.bincount(owner, terms, len(needed))
            for terms in (
                weight * at_least,
                weight * at_most,
                weight * np.where(is_open, 0, at_least),
                is_open,
            )
        )
        is_single = open_count == 1
        held_down, held_up = abs(least - ceiling) <= SLACK, abs(most - floor) <= SLACK
        is_implied = (least >= floor - SLACK) & (most <= ceiling + SLACK)

        ends = np.sort((np.array([floor, ceiling]) - fixed)[:, owner] / weight, axis=0)
        ends = np.where(held_down[owner], at_least, np.where(held_up[owner], at_most, ends))
        settled = is_single | held_down | held_up
        entries = is_open & settled[owner]
        np.maximum.at(lower, column[entries], ends[0, entries])
        np.minimum.at(upper, column[entries], ends[1, entries])
        upper = np.where(abs(upper - np.nan_to_num(lower)) <= SLACK, lower, upper)
        needed = needed[~(settled | is_implied)]
        if not entries.any() or (lower > upper).any():
            break
    return np.array([lower, upper]), np.isin(np.arange(matrix.shape[0]), needed)
