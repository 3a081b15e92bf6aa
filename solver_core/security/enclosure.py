"""A polyhedron around one period's errors, kept as a list of vertices while planes trim it."""

import itertools

import numpy as np

from ..arrays import Bools, Floats

# Moving each plane out by a tiny random amount keeps every vertex on exactly d planes,
# so two vertices share an edge exactly when they share d − 1 of them.
NUDGE_MW = 1e-7


class Enclosure:
    """Starts as a box, open upwards along the axes where more never hurts."""

    def __init__(self, lower: Floats, upper: Floats, harmless: Bools) -> None:
        self._random = np.random.default_rng(0)
        self._harmless = harmless
        eye = np.eye(len(lower))
        sides = itertools.product(*([False] if open_ else [False, True] for open_ in harmless))
        at_upper = np.array(list(sides), dtype=bool)
        self.vertices: Floats = np.where(at_upper, upper, lower)
        self.passed: Bools = np.zeros(len(at_upper), dtype=bool)
        self._touches: Bools = np.hstack([~at_upper, at_upper])
        self._normals: Floats = np.vstack([-eye, eye])

    def trim(self, normal: Floats, bound: float) -> bool:
        """Keep `normal @ x ≤ bound`. The normal is not positive on an open axis."""
        beyond = self.vertices @ normal - bound - NUDGE_MW * (1 + self._random.random())
        outside = beyond > 0
        if not outside.any():
            return False
        cut, kept = np.flatnonzero(outside), np.flatnonzero(~outside)
        touches, dimension = self._touches.astype(np.float32), len(normal)

        a, b = np.nonzero(touches[cut] @ touches[kept].T >= dimension - 1)
        a, b = cut[a], kept[b]
        share = (beyond[a] / (beyond[a] - beyond[b]))[:, None]
        on_edges = self.vertices[a] + share * (self.vertices[b] - self.vertices[a])

        parallel = self._normals == 0
        leads_inside = self._harmless & (normal < 0)
        c, axis = np.nonzero((touches[cut] @ parallel >= dimension - 1) & leads_inside)
        c = cut[c]
        on_rays = self.vertices[c]
        on_rays[np.arange(len(c)), axis] -= beyond[c] / normal[axis]

        inherited = [self._touches[a] & self._touches[b], self._touches[c] & parallel.T[axis]]
        self.vertices = np.vstack([self.vertices[kept], on_edges, on_rays])
        is_new = np.arange(len(self.vertices)) >= len(kept)
        self._touches = np.column_stack([np.vstack([self._touches[kept], *inherited]), is_new])
        self._normals = np.vstack([self._normals, normal])
        self.passed = np.append(self.passed[kept], np.zeros(is_new.sum(), dtype=bool))
        return True
