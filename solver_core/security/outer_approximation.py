"""A polyhedron around the set, kept as a list of vertices while planes cut it down."""

import itertools
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ..arrays import Bools, Floats

Plane: TypeAlias = tuple[Floats, float]
"""`normal @ point ≤ bound`."""

MOST_VERTICES = 5000
NEIGHBOURS = 48
# Moving each plane out by a tiny random amount keeps every vertex on exactly d planes,
# so two vertices share an edge exactly when they share d − 1 of them.
NUDGE_MW = 1e-7


class OuterApproximation:
    """Starts as a box, open upwards along the `harmless` axes. Flat axes cost nothing."""

    def __init__(self, lower: Floats, upper: Floats, harmless: Bools | bool = False) -> None:
        varies = upper > lower
        self._random, self._dimension = np.random.default_rng(0), int(varies.sum())
        self._open = harmless & varies
        sides = ([False, True] if both else [False] for both in varies & ~self._open)
        at_upper = np.array(list(itertools.product(*sides)), dtype=bool)
        self.vertices: Floats = np.where(at_upper, upper, lower)
        self._passed: Bools = np.zeros(len(at_upper), dtype=bool)
        self._touches: Bools = np.hstack([~at_upper[:, varies], at_upper[:, varies]])
        axes = (np.flatnonzero(varies)[:, None] == np.arange(len(lower))).astype(float)
        self._normals: Floats = np.vstack([-axes, axes])

    def walk(
        self,
        visit: Callable[[Floats], Sequence[Plane] | None],
        should_stop: Callable[[], bool],
        screen: Callable[[Floats], Bools] | None = None,
    ) -> bool:
        """Whether every vertex comes to pass. It goes to the nearest one that is still open.

        `visit` returns None if a vertex passes, and otherwise planes that should cut it off.
        `screen` passes the neighbours that it can, more cheaply.
        """
        latest = np.zeros(self.vertices.shape[1])
        while True:
            pending = np.flatnonzero(~self._passed)
            distance = abs(self.vertices[pending] - latest).sum(axis=1)
            nearest = pending[np.argsort(distance)[:NEIGHBOURS]]
            if screen and nearest.size:
                self._passed[nearest] = screen(self.vertices[nearest])
            if self._passed.all():
                return True
            if len(self.vertices) > MOST_VERTICES or should_stop():
                return False
            for vertex in nearest[~self._passed[nearest]][:1]:
                latest = self.vertices[vertex]
                if (planes := visit(latest)) is None:
                    self._passed[vertex] = True
                elif not sum(self.intersect(*plane) for plane in planes):
                    return False

    def pass_dominated(self, harmless: Bools) -> None:
        """A vertex that can move down a `harmless` axis is no worse than where it would go."""
        is_blocked = self._touches @ (self._normals[:, harmless] < 0)
        self._passed |= ~is_blocked.all(axis=1)

    def forget(self) -> None:
        """No vertex counts as passed any more."""
        self._passed[:] = False

    def intersect(self, normal: Floats, bound: float) -> bool:
        """Returns whether the plane cuts anything off. Its normal is ≤ 0 on each open axis."""
        beyond = self.vertices @ normal - bound - NUDGE_MW * (1 + self._random.random())
        outside = beyond > 0
        if not outside.any():
            return False
        lost, kept = np.flatnonzero(outside), np.flatnonzero(~outside)
        touches = self._touches.astype(np.float32)

        a, b = np.nonzero(touches[lost] @ touches[kept].T >= self._dimension - 1)
        a, b = lost[a], kept[b]
        share = (beyond[a] / (beyond[a] - beyond[b]))[:, None]
        on_edges = self.vertices[a] + share * (self.vertices[b] - self.vertices[a])

        parallel = self._normals == 0
        leads_inside = self._open & (normal < 0)
        c, axis = np.nonzero((touches[lost] @ parallel >= self._dimension - 1) & leads_inside)
        c = lost[c]
        on_rays = self.vertices[c]
        on_rays[np.arange(len(c)), axis] -= beyond[c] / normal[axis]

        inherited = [self._touches[a] & self._touches[b], self._touches[c] & parallel.T[axis]]
        self.vertices = np.vstack([self.vertices[kept], on_edges, on_rays])
        is_new = np.arange(len(self.vertices)) >= len(kept)
        self._touches = np.column_stack([np.vstack([self._touches[kept], *inherited]), is_new])
        self._normals = np.vstack([self._normals, normal])
        self._passed = np.append(self._passed[kept], np.zeros(is_new.sum(), dtype=bool))
        return True
