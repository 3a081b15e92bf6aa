"""Kirchhoff's laws on a set of lines, and the graph that they form.

`ends` is always (bus, line), with 1 at a line's from bus and −1 at its to bus.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, depth_first_order
from scipy.sparse.linalg import splu

from .day import Array

# Below this share of the largest reactance, a difference of angles has too few digits left to
# give a line's flow. Such a coupler's flow is an unknown of its own.
COUPLER_SHARE = 1e-5


class Circuit:
    """Modified nodal analysis. The first bus of each island has angle zero, and balances it."""

    def __init__(self, ends: sp.csc_array, radians_per_mw: Array) -> None:
        self.islands, self.island = connected_components(ends @ ends.T, directed=False)
        self.first_buses = np.unique(self.island, return_index=True)[1]
        self._others = np.setdiff1d(np.arange(len(self.island)), self.first_buses)
        self._ends = ends.tocsr()[self._others]
        self._unit = abs(radians_per_mw).max(initial=0) or 1.0
        reactance = radians_per_mw / self._unit
        self._couplers = abs(reactance) < COUPLER_SHARE
        self._susceptance = np.where(self._couplers, 0, 1 / reactance)[:, None]
        nodal = self._ends @ sp.diags_array(self._susceptance[:, 0]) @ self._ends.T
        if self._couplers.any():
            joined, drops = self._ends[:, self._couplers], sp.diags_array(reactance[self._couplers])
            nodal = sp.block_array([[nodal, joined], [joined.T, -drops]])
        self._matrix = sp.csc_array(nodal)
        self._factors = splu(self._matrix)

    def flows(self, injections: Array, shifts: Array | None = None) -> Array:
        """(line, case), for (bus, case) injections and each line's phase shift in radians."""
        shift = np.zeros_like(self._susceptance) if shifts is None else shifts[:, None] / self._unit
        pushed = self._susceptance * shift
        nodal = injections[self._others] + self._ends @ pushed
        known = np.vstack([nodal, shift[self._couplers].repeat(nodal.shape[1], axis=1)])
        found = self._factors.solve(known)
        for _ in range(2 if self._couplers.any() else 0):  # For couplers that form a loop.
            found += self._factors.solve(known - self._matrix @ found)
        flows: Array = self._susceptance * (self._ends.T @ found[: len(nodal)]) - pushed
        flows[self._couplers] = found[len(nodal) :]
        return flows


def bridges(start: Array, end: Array, roots: Array, buses: int) -> Array:
    """(line,): which are the only path between their ends. `roots` has a bus of each island.

    Point a depth-first tree away from its root and every other line towards it. Only a bridge
    then joins two strongly connected parts (Robbins's theorem).
    """

    def graph(tails: Array, heads: Array) -> sp.csr_array:
        return sp.csr_array((np.ones(len(tails)), (tails, heads)), shape=(buses, buses))

    one_island = graph(np.append(start, roots[:-1]), np.append(end, roots[1:]))
    order, parent = depth_first_order(one_island, int(roots[0]), directed=False)
    rank = np.argsort(order)
    upper, lower = np.where(rank[start] < rank[end], [start, end], [end, start])
    to_parent = np.flatnonzero(parent[lower] == upper)
    tree = to_parent[np.unique(lower[to_parent], return_index=True)[1]]
    tails, heads = lower.copy(), upper.copy()
    tails[tree], heads[tree] = upper[tree], lower[tree]
    part = connected_components(graph(tails, heads), connection="strong")[1]
    return np.asarray(part[start] != part[end])
