"""The exact proof of one period.

The least violation is convex in the errors, so a polyhedron passes if its vertices do. A vertex
that fails gives a direction. Either the set reaches far enough that way, and there is a cut, or it
does not, and its supporting plane trims the vertex off.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..recourse.period import PeriodState
from ..recourse.witness import adapted_violations
from .enclosure import Enclosure
from .finding import Finding

MOST_TWO_SIDED_AXES = 8
MOST_VERTICES = 5000
NEIGHBOURS = 48


def prove_by_vertices(
    state: PeriodState, most_solves: int, most_cuts: int, should_stop: Callable[[], bool]
) -> Finding:
    """Returns neither proof nor cut when the vertices are too many."""
    errors = state.errors
    if ((errors.upper > errors.lower) & ~errors.harmless).sum() > MOST_TWO_SIDED_AXES:
        return Finding(state.period)
    proof = _VertexProof(state)
    for _ in range(most_solves):
        if not proof.advance() or len(proof.finding.cuts) >= most_cuts or should_stop():
            break
    return proof.finding


class _VertexProof:
    """The enclosure spans only the series that can vary in this period."""

    def __init__(self, state: PeriodState) -> None:
        self._state, self.finding = state, Finding(state.period)
        self._lower = lower = state.errors.lower
        self._varies = varies = state.errors.upper > lower
        box = lower[varies], state.errors.upper[varies]
        self._enclosure = Enclosure(*box, state.errors.harmless[varies])
        self._latest = np.zeros(varies.sum())
        self._guess: Floats | None = state.base[:, None]
        for stress in state.reserve_stresses():
            self._trim(stress.normal, stress.bound)

    def advance(self) -> bool:
        """Pass what the last redispatch passes, then solve one vertex. False at the end."""
        enclosure = self._enclosure
        pending = np.flatnonzero(~enclosure.passed)
        distance = abs(enclosure.vertices[pending] - self._latest).sum(axis=1)
        nearest = pending[np.argsort(distance)[:NEIGHBOURS]]
        if nearest.size and self._guess is not None:
            self._accept(
                nearest, adapted_violations(self._state, self._points(nearest), self._guess)
            )
        if enclosure.passed.all():
            self.finding.method = None if self.finding.cuts else "vertices"
            return False
        vertex = nearest[~enclosure.passed[nearest]][:1]
        return len(enclosure.vertices) <= MOST_VERTICES and (not vertex.size or self._solve(vertex))

    def _solve(self, vertex: Ints) -> bool:
        state = self._state
        self._latest, response = (
            self._enclosure.vertices[vertex],
            state.respond(self._points(vertex)[0]),
        )
        self._accept(vertex, np.array([response.violation_mw]))
        if self._enclosure.passed[vertex].all():
            self._guess = response.dispatch
            return True
        self._guess = None
        cut, normal, bound = state.last_stress()
        if state.is_broken(cut):
            self.finding.cuts.append(cut)
            # No proof can follow now. Look for other cuts in the part of the set that passes this.
            bound -= cut.shortfall_mw
        return self._trim(normal, bound)

    def _trim(self, normal: Floats, bound: float) -> bool:
        constant = normal[~self._varies] @ self._lower[~self._varies]
        return self._enclosure.trim(normal[self._varies], bound - constant)

    def _points(self, vertices: Ints) -> Floats:
        points = np.tile(self._lower, (len(vertices), 1))
        points[:, self._varies] = self._enclosure.vertices[vertices]
        return points

    def _accept(self, vertices: Ints, violations: Floats) -> None:
        finding, passed = self.finding, violations <= self._state.tolerance_mw
        self._enclosure.passed[vertices[passed]] = True
        finding.checks += int(passed.sum())
        finding.violation_bound_mw = violations[passed].max(initial=finding.violation_bound_mw)
