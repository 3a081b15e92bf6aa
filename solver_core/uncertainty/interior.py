"""The support of a large whitened set, by Mehrotra's predictor-corrector on dense matrices.

Every physical limit is a dense row in whitened coordinates, where sparse solvers take up to
seconds. Limits are added as the iterates come near them, so a step costs one small Cholesky.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ..arrays import Floats

TO_BOUNDARY = 0.995
FIRST_DUAL = 0.02


class Ball(Protocol):
    """A unit ball, as convex functions of v that are each at most 1."""

    is_curved: bool

    def levels(self, v: Floats) -> Floats: ...

    def rates(self, v: Floats, step: Floats) -> Floats:
        """The Jacobian of the levels, times a step."""

    def push(self, v: Floats, duals: Floats) -> Floats:
        """Its transpose, times the duals."""

    def scaling(self, v: Floats, duals: Floats, slacks: Floats) -> Callable[[Floats], Floats]:
        """Multiplies rows by the inverse root of the barrier's Hessian."""

    def retracted(self, v: Floats) -> Floats:
        """The nearest point of the ball."""


class Cube:
    is_curved = False

    def levels(self, v: Floats) -> Floats:
        return np.concatenate([v, -v])

    def rates(self, v: Floats, step: Floats) -> Floats:
        return self.levels(step)

    def push(self, v: Floats, duals: Floats) -> Floats:
        return duals[: len(v)] - duals[len(v) :]

    def scaling(self, v: Floats, duals: Floats, slacks: Floats) -> Callable[[Floats], Floats]:
        scale = (duals / slacks).reshape(2, -1).sum(axis=0) ** -0.5
        return lambda rows: rows * scale

    def retracted(self, v: Floats) -> Floats:
        return v.clip(-1, 1)


class Sphere:
    is_curved = True

    def levels(self, v: Floats) -> Floats:
        return np.array([v @ v])

    def rates(self, v: Floats, step: Floats) -> Floats:
        return np.array([2 * v @ step])

    def push(self, v: Floats, duals: Floats) -> Floats:
        return np.asarray(2 * duals[0] * v)

    def scaling(self, v: Floats, duals: Floats, slacks: Floats) -> Callable[[Floats], Floats]:
        root = np.sqrt(1 + 2 * v @ v / slacks[0])
        shrink = 2 / (slacks[0] * root * (1 + root))
        return lambda rows: (rows - np.multiply.outer(rows @ v, shrink * v)) / np.sqrt(2 * duals[0])

    def retracted(self, v: Floats) -> Floats:
        return v / max(1.0, float(np.linalg.norm(v)))


class _Step(NamedTuple):
    v: Floats
    slacks: Floats
    duals: Floats


class InteriorPoint:
    """Moves towards the most of gradient·v over the ball and the rows, all of unit length.

    Slacks and duals list the ball's own constraints first. An iterate need not be feasible.
    """

    def __init__(self, ball: Ball, gradient: Floats) -> None:
        self._ball, self._gradient, self._v = ball, gradient, np.zeros(len(gradient))
        self._own = own = len(ball.levels(self._v))
        self._rows, self._heights = np.empty((0, len(gradient))), np.ones(own)
        self._slacks, self._duals = np.ones(own), np.full(own, max(FIRST_DUAL, 1 / own))

    @property
    def point(self) -> Floats:
        """In the ball."""
        return self._ball.retracted(self._v)

    @property
    def multipliers(self) -> Floats:
        """Of the rows."""
        return self._duals[self._own :]

    def add_rows(self, rows: Floats, heights: Floats, slacks: Floats) -> None:
        """rows @ v ≤ heights. They join on the central path, whatever their true slacks."""
        mean = self._slacks @ self._duals / len(self._duals)
        self._rows, self._heights = np.vstack([self._rows, rows]), np.append(self._heights, heights)
        self._slacks = np.append(self._slacks, slacks)
        self._duals = np.append(self._duals, mean / slacks)

    def advance(self) -> None:
        """Raises `LinAlgError` once rounding allows no further step."""
        slacks, duals, is_curved = self._slacks, self._duals, self._ball.is_curved
        newton, products = self._newton(), slacks * duals
        levels = np.append(self._ball.levels(self._v), self._rows @ self._v)
        residual = self._heights - levels - slacks

        step = newton(-products, residual)
        primal, dual = self._lengths(step)
        predicted = (slacks + primal * step.slacks) @ (duals + dual * step.duals)
        target = products.mean() * (predicted / products.sum()) ** 3
        second_order = step.slacks * step.duals
        if is_curved:
            residual[0] -= primal**2 * step.v @ step.v
            second_order *= primal * dual

        step = newton(target - products - second_order, residual)
        primal, dual = self._lengths(step)
        self._v = self._v + primal * step.v
        self._slacks, self._duals = slacks + primal * step.slacks, duals + dual * step.duals

    def _newton(self) -> Callable[[Floats, Floats], _Step]:
        """The step that changes each slack × dual by so much, and removes a primal residual."""
        ball, own, v, rows = self._ball, self._own, self._v, self._rows
        slacks, duals = self._slacks, self._duals
        unpriced = self._gradient - ball.push(v, duals[:own]) - duals[own:] @ rows
        scale = ball.scaling(v, duals[:own], slacks[:own])
        scaled = scale(rows)
        normal = scaled @ scaled.T
        np.fill_diagonal(normal, normal.diagonal() * (1 + 1e-14) + (slacks / duals)[own:])
        factors = cho_factor(normal, overwrite_a=True, check_finite=False)

        def step(change: Floats, residual: Floats) -> _Step:
            pull = change - duals * residual
            free = scale(unpriced - ball.push(v, (pull / slacks)[:own]))
            of_rows = cho_solve(factors, scaled @ free + (pull / duals)[own:], check_finite=False)
            of_v = scale(free - of_rows @ scaled)
            of_slacks = residual - np.append(ball.rates(v, of_v), rows @ of_v)
            of_ball = ((change - duals * of_slacks) / slacks)[:own]
            return _Step(of_v, of_slacks, np.append(of_ball, of_rows))

        return step

    def _lengths(self, step: _Step) -> tuple[float, float]:
        """How much of a step keeps the slacks positive, and how much the duals."""
        primal, dual = (
            1 / max(1.0, float((-change / now).max()) / TO_BOUNDARY)
            for change, now in ((step.slacks, self._slacks), (step.duals, self._duals))
        )
        return (min(primal, dual),) * 2 if self._ball.is_curved else (primal, dual)
