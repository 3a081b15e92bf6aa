"""Walking the vertices of a polyhedron that holds the set, in any number of dimensions."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Floats
from ..recourse.period import PeriodErrors
from .enclosure import Enclosure

MOST_VERTICES = 5000


class Polyhedron:
    """Starts as a box, open upwards along the `harmless` axes. Flat axes cost nothing."""

    def __init__(self, lower: Floats, upper: Floats, harmless: Bools | None = None) -> None:
        self._lower, self._varies = lower, upper > lower
        harmless = np.zeros_like(self._varies) if harmless is None else harmless
        varies = self._varies
        self._enclosure = Enclosure(lower[varies], upper[varies], harmless[varies])

    @classmethod
    def around(cls, periods: Sequence[PeriodErrors], *, closed: bool = False) -> "Polyhedron":
        """A box around the set, whose points are (uncertain series, period)."""
        return cls(
            np.column_stack([each.lower for each in periods]),
            np.column_stack([each.upper for each in periods]),
            None if closed else np.column_stack([each.harmless for each in periods]),
        )

    @property
    def vertices(self) -> Floats:
        """(vertex, *the box's shape)."""
        return self._placed(self._enclosure.vertices)

    @property
    def is_too_large(self) -> bool:
        return len(self._enclosure.vertices) > MOST_VERTICES

    def trim(self, normal: Floats, bound: float) -> bool:
        """Keep `normal · x ≤ bound`. Returns whether that cuts anything off."""
        flat = ~self._varies
        settled = float(normal[flat] @ self._lower[flat])
        return self._enclosure.trim(normal[self._varies], bound - settled)

    def next_vertex(self) -> Floats | None:
        """The oldest vertex that has not been accepted."""
        pending = np.flatnonzero(~self._enclosure.passed)[:1]
        return self._placed(self._enclosure.vertices[pending])[0] if pending.size else None

    def accept(self) -> None:
        """Accept the vertex that `next_vertex` gives."""
        self._enclosure.passed[np.argmin(self._enclosure.passed)] = True

    def _placed(self, vertices: Floats) -> Floats:
        full = np.repeat(self._lower[None], len(vertices), axis=0)
        full[:, self._varies] = vertices
        return full
