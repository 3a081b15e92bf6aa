"""The exact proof of one period.

The least violation is convex in the errors, so a polyhedron passes if its vertices do. A vertex
that fails gives a direction. Either the set reaches far enough that way, and there is a cut, or it
does not, and its supporting plane trims the vertex off.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from .enclosure import Enclosure
from .finding import Finding
from .period import PeriodState
from .witness import adapted_violations

MOST_TWO_SIDED_AXES = 10
MOST_VERTICES = 5000
NEIGHBOURS = 48


def prove_by_vertices(
    state: PeriodState, most_solves: int, most_cuts: int, should_stop: Callable[[], bool]
) -> Finding:
    """Returns neither proof nor cut when the vertices are too many."""
    errors, finding = state.errors, Finding(state.period)
    varies = errors.upper > errors.lower
    if (varies & ~errors.harmless).sum() > MOST_TWO_SIDED_AXES:
        return finding
    enclosure = Enclosure(errors.lower[varies], errors.upper[varies], errors.harmless[varies])

    def trim(normal: Floats, bound: float) -> bool:
        return enclosure.trim(normal[varies], bound - normal[~varies] @ errors.lower[~varies])

    def points(vertices: Ints) -> Floats:
        full = np.tile(errors.lower, (len(vertices), 1))
        full[:, varies] = enclosure.vertices[vertices]
        return full

    def accept(vertices: Ints, violations: Floats) -> None:
        passed = violations <= state.tolerance_mw
        enclosure.passed[vertices[passed]] = True
        finding.checks += int(passed.sum())
        finding.violation_bound_mw = violations[passed].max(initial=finding.violation_bound_mw)

    for stress in state.reserve_stresses():
        trim(stress.normal, stress.bound)
    guess: Floats | None = state.base[:, None]
    latest = np.zeros(varies.sum())
    for _ in range(most_solves):
        pending = np.flatnonzero(~enclosure.passed)
        distance = abs(enclosure.vertices[pending] - latest).sum(axis=1)
        pending = pending[np.argsort(distance)[:NEIGHBOURS]]
        if pending.size and guess is not None:
            accept(pending, adapted_violations(state, points(pending), guess))
        if enclosure.passed.all():
            finding.method = None if finding.cuts else "vertices"
            break
        if len(enclosure.vertices) > MOST_VERTICES or should_stop():
            break
        vertex, guess = pending[~enclosure.passed[pending]][:1], None
        if not vertex.size:
            continue
        latest, response = enclosure.vertices[vertex], state.respond(points(vertex)[0])
        accept(vertex, np.array([response.violation_mw]))
        if enclosure.passed[vertex].all():
            guess = response.dispatch
            continue
        cut, normal, bound = state.last_stress()
        if state.is_broken(cut):
            finding.cuts.append(cut)
            # No proof can follow now. Look for other cuts in the part of the set that passes this.
            bound -= cut.shortfall_mw
        if not trim(normal, bound) or len(finding.cuts) >= most_cuts:
            break
    return finding
