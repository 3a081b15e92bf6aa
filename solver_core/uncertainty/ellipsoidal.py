"""The ellipsoidal set: a ball in whitened coordinates."""

from collections.abc import Iterator

import clarabel
import numpy as np
import scipy.sparse as sp
from scipy.optimize import nnls

from ..arrays import Bools, Floats, Ints
from ..stopping import checkpoint, is_interrupted
from .base import Support
from .interior import Sphere
from .sample import MEMBERSHIP_TOLERANCE
from .whitened import OVERSHOOT_MW, WhitenedSet

_GAP_MW = 1e-7
_ACTIVE_SET_STEPS = 40


class EllipsoidalSet(WhitenedSet):
    """x = Σ^½ v with ‖v‖ ≤ radius. A ball looks the same in any basis, so v is along Σ's axes."""

    _ball = Sphere()

    def _rows(self, entries: Ints) -> Floats:
        return np.asarray(self._factor[entries])

    def _dual_norm(self, gradients: Floats) -> Floats:
        return np.asarray(np.sqrt((gradients**2).sum(axis=-1)))

    def _in_ball(self, coordinates: Floats) -> Bools:
        return self._dual_norm(coordinates) <= self.radius + MEMBERSHIP_TOLERANCE

    def _reaches(self, low: Floats, high: Floats, shortest: Floats, fixed: Floats) -> bool:
        spare = (self.radius + MEMBERSHIP_TOLERANCE) ** 2 - shortest @ shortest
        if spare <= 0:
            return False
        day, free = self._factor @ shortest, self._factor - self._factor @ fixed.T @ fixed
        normals = np.vstack([free, -free]) * np.sqrt(spare)
        excess, reach = np.append(low - day, day - high), self._dual_norm(normals)
        if (excess > reach).any() or (excess <= 0).all():
            return bool((excess <= 0).all())
        near = -excess < reach
        # The shortest step s leaves a residual of 1 / √(1 + ‖s‖²), and ‖s‖ may be up to 1.
        residual = _least_distance(normals[near] / reach[near, None], excess[near] / reach[near])[1]
        return bool(residual >= np.sqrt(0.5))

    def _image(self, whitened: Floats) -> Floats:
        return np.asarray(self._factor @ whitened)

    def _gradient(self, direction: Floats) -> Floats:
        used = np.flatnonzero(direction)
        return np.asarray(direction[used] @ self._factor[used])

    def _furthest_in_ball(self, gradient: Floats) -> Floats:
        return gradient * (self.radius / (float(np.linalg.norm(gradient)) or 1.0))

    def _maximise(self, direction: Floats, gradient: Floats, point: Floats) -> Support:
        allowed_gap = _GAP_MW * abs(direction).max()
        for found in self._active_set_guesses(gradient, point):
            physical = self._overshoot(found.point).max() <= OVERSHOOT_MW
            if physical and found.bound - direction @ found.point <= allowed_gap:
                return found
        return self._solve_as_cone(gradient)

    def _active_set_guesses(self, gradient: Floats, point: Floats) -> Iterator[Support]:
        """Points in the ball, each with a true bound, that close in on the maximum.

        The maximiser is the projection of stretch·gradient on the limits, for the stretch that
        puts it on the sphere. A projection tells which limits bind, and those give a new stretch.
        """
        stretch = self.radius / float(np.linalg.norm(gradient))
        above, below = np.zeros(len(point), dtype=bool), np.zeros(len(point), dtype=bool)
        for _ in range(_ACTIVE_SET_STEPS):
            checkpoint()
            above |= point > self._high + OVERSHOOT_MW
            below |= point < self._low - OVERSHOOT_MW
            entries, signs, room = self._faces(above, below)
            normals = self._factor[entries] * signs[:, None]
            binding = _binding_faces(normals, normals @ gradient * stretch - room)
            entries, signs, normals = entries[binding], signs[binding], normals[binding]
            try:
                targets = np.column_stack([room[binding], normals @ gradient])
                shift, pull = np.linalg.solve(normals @ normals.T, targets).T
            except np.linalg.LinAlgError:
                return
            centre, along = shift @ normals, gradient - pull @ normals
            spare = self.radius**2 - centre @ centre
            if spare <= 0:
                stretch /= 2
                continue
            if along @ along > 1e-20 * (gradient @ gradient):
                exact = np.sqrt(spare / (along @ along))
                centre, pull = centre + exact * along, pull - shift / exact
                stretch = min(exact, 16 * stretch)
            else:  # the limits alone stop the gradient
                stretch *= 4
            point = self._errors_at(centre)
            bound = self._bound(gradient, entries, self._factor[entries], signs * pull.clip(0))
            yield Support(point, bound)

    def _errors_at(self, whitened: Floats) -> Floats:
        """Its errors, after any rounding past the sphere is taken back."""
        length = max(self.radius, float(np.linalg.norm(whitened)))
        return np.asarray(self._factor @ whitened * (self.radius / length))

    def _faces(self, above: Bools, below: Bools) -> tuple[Ints, Floats, Floats]:
        """The chosen limits as sign·x[entry] ≤ room."""
        highs, lows = np.flatnonzero(above), np.flatnonzero(below)
        signs = np.concatenate([np.ones(len(highs)), -np.ones(len(lows))])
        room = np.concatenate([self._high[highs], -self._low[lows]])
        return np.concatenate([highs, lows]), signs, room

    def _solve_as_cone(self, gradient: Floats) -> Support:
        reach = self.radius * self._dual_norm(self._factor)
        entries, signs, room = self._faces(self._high < reach, -self._low < reach)
        rows, scale = self._factor[entries], np.linalg.norm(gradient)
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12
        solver = clarabel.DefaultSolver(
            sp.csc_array((self.rank, self.rank)),
            -gradient / scale,
            sp.csc_array(np.vstack([rows * signs[:, None], np.eye(self.rank + 1, self.rank, -1)])),
            np.concatenate([room, [self.radius], np.zeros(self.rank)]),
            [clarabel.NonnegativeConeT(len(room)), clarabel.SecondOrderConeT(self.rank + 1)],
            settings,
        )
        solver.set_termination_callback(lambda _: is_interrupted())
        solution = solver.solve()
        checkpoint()
        point = self._errors_at(np.array(solution.x))
        multipliers = signs * np.array(solution.z[: len(room)]) * scale
        return Support(point, self._bound(gradient, entries, rows, multipliers))


def _binding_faces(normals: Floats, excess: Floats) -> Bools:
    """The faces that bind in the shortest step s with normals·s ≥ excess."""
    lengths = np.linalg.norm(normals, axis=1)
    distance = excess / lengths
    try:
        weights, _ = _least_distance(
            normals / lengths[:, None], distance / (abs(distance).max() or 1.0)
        )
    except RuntimeError:  # out of iterations: any guess will do, since the gap is checked
        return excess > 0
    return weights > 0


def _least_distance(normals: Floats, distance: Floats) -> tuple[Floats, float]:
    """For the shortest step s with normals·s ≥ distance: each face's weight, and the residual.

    This is least-distance programming (Lawson and Hanson, Solving Least Squares Problems, ch. 23).
    """
    system = np.vstack([normals.T, distance])
    weights, residual = nnls(
        system, np.eye(1, len(system), len(system) - 1)[0], maxiter=30 * len(distance)
    )
    return weights, float(residual)
