"""The exact proof of a day that has only a few dimensions.

It is the proof of one period by vertices, with the whole day's errors as the point.
"""

from collections.abc import Callable, Sequence

from ..recourse.day import DayCut, DayState
from ..recourse.period import PeriodErrors
from .finding import Finding
from .polyhedron import Polyhedron

MOST_DIMENSIONS = 8
MOST_SOLVES = 3000


def has_few_dimensions(periods: Sequence[PeriodErrors]) -> bool:
    return sum(int((each.upper > each.lower).sum()) for each in periods) <= MOST_DIMENSIONS


def prove_day_by_vertices(
    state: DayState, periods: Sequence[PeriodErrors], should_stop: Callable[[], bool]
) -> tuple[list[Finding], list[DayCut]]:
    """A proof for each period, or cuts, or neither when the vertices are too many."""
    polyhedron, worst_mw = Polyhedron.around(periods), 0.0
    for _ in range(MOST_SOLVES):
        vertex = polyhedron.next_vertex()
        if vertex is None:
            count = len(polyhedron.vertices)
            return [Finding(each.period, [], "vertices", worst_mw, count) for each in periods], []
        violation_mw = state.respond(vertex).violation_mw
        if violation_mw <= state.tolerance_mw:
            worst_mw = max(worst_mw, violation_mw)
            polyhedron.accept()
            continue
        if cuts := state.last_cuts():
            return [], cuts
        direction = state.last_direction()
        trimmed = polyhedron.trim(direction, state.errors.extreme(direction).bound)
        if not trimmed or polyhedron.is_too_large or should_stop():
            break
    return [], []
