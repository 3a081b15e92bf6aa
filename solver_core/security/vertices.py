"""The exact proof of a window: one period, or a day of few dimensions.

The least violation is convex in the errors, so a polyhedron passes if its vertices do. A vertex
that fails gives a direction. Either the set reaches far enough that way, and there is a cut, or it
does not, and its supporting plane cuts the vertex off.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Bools, Floats
from ..recourse.problem import Recourse
from ..recourse.witness import violation_bounds
from .finding import Finding
from .outer_approximation import OuterApproximation, Plane

MOST_TWO_SIDED_AXES = 8


def prove_by_vertices(
    recourse: Recourse, most_solves: int, most_cuts: int, should_stop: Callable[[], bool]
) -> Finding:
    """Returns neither proof nor cut when the vertices are too many."""
    window, proof = recourse.window, _VertexProof(recourse)
    # More wind can hurt once it shifts the bands.
    harmless = window.harmless & (recourse.schedule.participation is None)
    finding = proof.finding
    if ((window.upper > window.lower) & ~harmless).sum() > MOST_TWO_SIDED_AXES:
        return finding
    polyhedron = _around_set(recourse, harmless)

    def is_over() -> bool:
        return proof.solves >= most_solves or len(finding.cuts) >= most_cuts or should_stop()

    if polyhedron.walk(proof.visit, is_over, proof.screen) and not finding.cuts:
        finding.method = "vertices"
    return finding


def prove_in_calm(
    recourse: Recourse, most_solves: int, most_cuts: int, should_stop: Callable[[], bool]
) -> Finding:
    """With every farm that can be curtailed at its lowest, which covers any other wind.

    It is exact where the set holds that calm, however many the farms.
    """
    window, proof = recourse.window, _VertexProof(recourse)
    polyhedron = OuterApproximation(
        window.lower, np.where(window.harmless, window.lower, window.upper)
    )

    def visit(vertex: Floats) -> list[Plane] | None:
        if (planes := proof.visit(vertex)) is None:
            return None
        normals = (normal * ~window.harmless for normal, _ in planes)
        return [(normal, window.support(normal).bound) for normal in normals]

    def is_over() -> bool:
        return proof.solves >= most_solves or len(proof.finding.cuts) >= most_cuts or should_stop()

    if polyhedron.walk(visit, is_over, proof.screen) and not proof.finding.cuts:
        proof.finding.method = "vertices"
    return proof.finding


def _around_set(recourse: Recourse, harmless: Bools) -> OuterApproximation:
    """The set itself where it has few faces, and otherwise a box that is open upwards."""
    window = recourse.window
    varies, planes = window.upper > window.lower, window.planes()
    is_exact = bool(planes) and varies.sum() <= MOST_TWO_SIDED_AXES
    polyhedron = OuterApproximation(window.lower, window.upper, harmless & (not is_exact))
    for normal, height in planes or [(cut.normal, cut.bound) for cut in recourse.reserve_cuts()]:
        if is_exact or (normal[harmless] <= 0).all():
            polyhedron.intersect(normal, height)
    polyhedron.pass_dominated(harmless & varies)
    return polyhedron


class _VertexProof:
    def __init__(self, recourse: Recourse) -> None:
        self._recourse, self.finding, self.solves = recourse, Finding(recourse.period), 0
        self._rest = self._rests_until = 0
        self._witness: Floats | None = recourse.schedule.dispatch[:, recourse.window.periods]

    def screen(self, vertices: Floats) -> Bools:
        """It costs as much as a solve, so each time that it passes none it rests for longer."""
        if self._witness is None or self.solves < self._rests_until:
            return np.zeros(len(vertices), dtype=bool)
        passed = self._record(violation_bounds(self._recourse, vertices, self._witness))
        self._rest = 0 if passed.any() else 2 * self._rest + 1
        self._rests_until = self.solves + self._rest
        return passed

    def visit(self, vertex: Floats) -> list[Plane] | None:
        recourse, self.solves = self._recourse, self.solves + 1
        response = recourse.respond(vertex)
        if self._record(np.array([response.violation_mw])).all():
            self._witness = response.dispatch
            return None
        self._witness, cuts = None, recourse.cuts()
        self.finding.cuts += filter(recourse.is_broken, cuts)
        # After a cut no proof can follow. Others are sought in the part of the set that passes it.
        return [
            (cut.normal, cut.bound - cut.shortfall_mw * recourse.is_broken(cut)) for cut in cuts
        ]

    def _record(self, violations: Floats) -> Bools:
        finding, passed = self.finding, violations <= self._recourse.tolerance_mw
        finding.checks += int(passed.sum())
        finding.violation_bound_mw = violations[passed].max(initial=finding.violation_bound_mw)
        return passed
