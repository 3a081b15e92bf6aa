"""An LP solved roughly, by nothing but products with its matrix.

This is the primal-dual hybrid gradient method, with Halpern's anchor, reflection and restarts. An
iteration gives each unit its prices and each price its imbalance, for all units at once. The
simplex method moves one unit in one period, and then changes every price again.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .. import work
from ..arrays import Bools, Floats
from ..linear_program import Matrices

STEP = 0.99
ITERATIONS_A_CHECK, STRIDE, MOST_ITERATIONS = 20, 100, 3000
# A restart is due when the residual has fallen this far, or this far and then rises.
SUFFICIENT_DECAY, NECESSARY_DECAY = 0.2, 0.5
LONGEST_SHARE_OF_ITERATIONS = 0.2
WEIGHT_SMOOTHING = 0.6
LINK_WEIGHT, LEAST_SIZE = 2.0, 0.01
FREE_COLUMNS_IN_A_CHAIN = 2
SECONDS_AN_ENTRY = 2.5e-9
# Single precision is ample for three digits, and twice as fast. The bound does not rely on it.
Single = np.float32


class PrimalDual:
    """`values` are only nearly feasible. `bound` is a true one, wherever the method stands."""

    def __init__(self, program: Matrices, in_block: Bools, constant: float = 0.0) -> None:
        """`constant` is part of the objective."""
        self._program, self._constant = program, constant
        self._iterations, self._bounds, self._progress = 0, [-np.inf], [-np.inf]
        self._row_scale, self._column_scale = by_row, by_column = _scales(program, in_block)
        rows = sp.diags_array(by_row) @ program.rows @ sp.diags_array(by_column)
        self._rows = rows.astype(Single).tocsr()
        self._columns = self._rows.T.tocsr()
        self._cost = (program.cost * by_column).astype(Single)
        self._box = [(side / by_column).astype(Single) for side in (program.lower, program.upper)]
        self._sides = [(s * by_row).astype(Single) for s in (program.row_lower, program.row_upper)]

        span = self._box[1] - self._box[0]
        self._weight = (_norm(self._cost) or 1.0) / (_norm(span[np.isfinite(span)]) or 1.0)
        """Of the duals' step over the values'."""
        self._x = self._anchor_x = self._next_x = np.zeros_like(self._cost).clip(*self._box)
        self._y = self._anchor_y = self._next_y = np.zeros(len(by_row), Single)
        self._since_restart, self._first_residual, self._last_residual = 0, np.inf, np.inf

    @property
    def values(self) -> Floats:
        return np.asarray(self._next_x * self._column_scale)

    @property
    def duals(self) -> Floats:
        """Of the right sign for their rows."""
        duals, program = self._next_y * self._row_scale, self._program
        side = np.where(duals > 0, program.row_lower, program.row_upper)
        return np.where(np.isfinite(side) & np.isfinite(duals), duals, 0.0)

    @property
    def bound(self) -> float:
        """The best so far."""
        return max(self._bounds)

    def settle(self, gain: float, cutoff: float, should_stop: Callable[[], bool]) -> None:
        """Go on until the later half of all iterations has moved the bound by less than `gain`.

        That is a share of the bound. The cost of `values` must be as near.
        """
        program = self._program
        # A bound above the dearest point of the box shows that the program is infeasible.
        dearest = self._constant - _least(-program.cost, program.lower, program.upper)
        last = self._iterations + MOST_ITERATIONS
        while self._iterations < last and self.bound <= cutoff and self.bound <= dearest:
            for _ in range(STRIDE // ITERATIONS_A_CHECK):
                if should_stop():
                    return
                for _ in range(ITERATIONS_A_CHECK):
                    self._step()
            work.count(STRIDE * SECONDS_AN_ENTRY * self._rows.nnz)
            bound, progress = self._lagrangian()
            self._bounds.append(bound)
            self._progress.append(progress)
            earlier = self._progress[(len(self._progress) - 1) // 2]
            # The bound alone can rest on a plateau.
            objective = self._constant + float(program.cost @ self.values)
            if max(abs(progress - earlier), abs(progress - objective)) <= gain * abs(progress):
                return

    def _lagrangian(self) -> tuple[float, float]:
        """With every row priced at `duals`; and the same with no column running off to infinity."""
        program, duals = self._program, self.duals
        reduced = program.cost - program.rows.T @ duals
        paid = self._constant + _least(duals, program.row_lower, program.row_upper)
        box = np.array([program.lower, program.upper])
        finite = np.where(np.isfinite(box), box, self.values)
        return paid + _least(reduced, *box), paid + _least(reduced, *finite)

    def _step(self) -> None:
        x, y = self._x, self._y
        primal_step, dual_step = Single(STEP / self._weight), Single(STEP * self._weight)
        next_x = _clipped(x + primal_step * (self._columns @ y - self._cost), *self._box)
        reflected = 2 * next_x - x
        activity = self._rows @ reflected - y / dual_step
        next_y = dual_step * (_clipped(activity, *self._sides) - activity)
        self._next_x, self._next_y = next_x, next_y
        self._iterations += 1
        self._since_restart += 1
        if self._is_restart_due():
            self._restart()
        else:
            pull = Single(1 / (self._since_restart + 1))
            self._x = reflected + pull * (self._anchor_x - reflected)
            reflected = 2 * next_y - y
            self._y = reflected + pull * (self._anchor_y - reflected)

    def _is_restart_due(self) -> bool:
        if self._since_restart > 1 and self._since_restart % ITERATIONS_A_CHECK:
            return False
        moves = _norm(self._next_x - self._x), _norm(self._next_y - self._y)
        residual = float(np.sqrt(moves[0] ** 2 * self._weight + moves[1] ** 2 / self._weight))
        last, self._last_residual = self._last_residual, residual
        if self._since_restart == 1:
            self._first_residual = residual
            return False
        return (
            residual < SUFFICIENT_DECAY * self._first_residual
            or last < residual < NECESSARY_DECAY * self._first_residual
            or self._since_restart >= LONGEST_SHARE_OF_ITERATIONS * self._iterations
        )

    def _restart(self) -> None:
        """The side that has had further to go gets the longer step."""
        primal, dual = _norm(self._next_x - self._anchor_x), _norm(self._next_y - self._anchor_y)
        if primal and dual:
            # The limit keeps an infeasible program's duals from overflowing.
            change = np.clip(dual / primal / self._weight, 0.01, 100) ** WEIGHT_SMOOTHING
            self._weight = float(np.clip(self._weight * change, 1e-12, 1e12))
        self._x = self._anchor_x = self._next_x
        self._y = self._anchor_y = self._next_y
        self._since_restart = 0


def _scales(program: Matrices, in_block: Bools) -> tuple[Floats, Floats]:
    """Of the rows and the columns: Pock and Chambolle's, which leave a norm of at most 1.

    Each column is measured in its own range. A block's duals are as large as the block is, in MW
    and in cost, so its rows are weighed by that. Otherwise small units would hardly move.
    """
    by_column = _ranges(program)
    sizes = (abs(program.rows) @ sp.diags_array(by_column)).tocsr()
    largest, inner = _or_one(sizes.max(axis=1).toarray().ravel()), sizes[in_block]
    count, blocks = connected_components(sp.block_array([[None, inner], [inner.T, None]]), False)
    of_rows, of_columns = np.split(blocks, [inner.shape[0]])
    mw, cost = np.zeros((2, count))
    np.maximum.at(mw, of_rows, largest[in_block])
    np.maximum.at(cost, of_columns, abs(program.cost) * by_column)
    mw, cost = mw[of_rows], cost[of_rows]

    weights = (LINK_WEIGHT * largest / _typical(mw)).clip(LEAST_SIZE, 1 / LEAST_SIZE)
    relative = [(size / _typical(size)).clip(LEAST_SIZE) for size in (mw, cost)]
    weights[in_block] = np.sqrt(relative[0] * relative[1])
    by_row = weights / largest
    in_rows, in_columns = by_row * sizes.sum(axis=1), sizes.T @ by_row
    return by_row / np.sqrt(_or_one(in_rows)), by_column / np.sqrt(_or_one(in_columns))


def _ranges(program: Matrices) -> Floats:
    """A free column, such as a cost that cuts hold up, must move as far as its rows' other terms.

    In steps of 1 it would never get there, and the duals of those rows would grow without end.
    """
    span = program.upper - program.lower
    ranges = np.where(np.isfinite(span) & (span > 0), span, 1.0)
    free = program.free_columns
    for _ in range(FREE_COLUMNS_IN_A_CHAIN if free.size else 0):
        sizes = abs(program.rows)
        largest = (sizes @ sp.diags_array(ranges)).max(axis=1).toarray().ravel()
        own = sizes[:, free].tocoo()
        np.maximum.at(ranges, free[own.col], largest[own.row] / _or_one(own.data))
    return ranges


def _typical(sizes: Floats) -> float:
    return _norm(sizes) / float(np.sqrt(max(len(sizes), 1))) or 1.0


def _or_one(values: Floats) -> Floats:
    return np.where(values > 0, values, 1.0)


def _clipped(values: Any, lower: Any, upper: Any) -> Any:
    """Several times faster than `clip`."""
    return np.minimum(np.maximum(values, lower), upper)


def _norm(values: Any) -> float:
    return float(np.sqrt(np.square(values, dtype=float).sum()))


def _least(weights: Floats, lower: Floats, upper: Floats) -> float:
    """Of weights·x in a box."""
    used = weights != 0
    return float(np.sum(weights[used] * np.where(weights > 0, lower, upper)[used]))
