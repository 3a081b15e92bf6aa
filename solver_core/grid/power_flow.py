"""DC power flow, from one sparse factorisation."""

import copy

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, depth_first_order
from scipy.sparse.linalg import splu

from ..arrays import Bools, Floats, Ints
from ..case.faults import Fault, InvalidInputError
from ..case.indexed import Case, ids_of

# A bus coupler's flow is a huge susceptance times an angle that rounding swamps. So a line whose
# reactance is under this share of the largest has its flow as an unknown of its own.
STIFF = 1e-5


class Grid:
    """Each island's first bus takes up its imbalance. Balanced flows do not depend on that."""

    def __init__(self, case: Case) -> None:
        lines = case.network.lines
        self.line_ids = ids_of(lines)
        self.from_bus = case.buses(line.from_bus for line in lines)
        self.to_bus = case.buses(line.to_bus for line in lines)
        self.incidence = case.placement([{line.from_bus: 1, line.to_bus: -1} for line in lines])
        self._reactance = np.array([line.reactance_pu * line.tap_ratio for line in lines])

        touching = abs(self.incidence)
        self.islands, island = connected_components(touching @ touching.T, directed=False)
        self.island_of_bus: Ints = island.astype(np.int64)
        self.reference_buses: Ints = np.unique(island, return_index=True)[1]
        self._free = np.setdiff1d(np.arange(len(island)), self.reference_buses)
        self._reduced = self.incidence.tocsr()[self._free]
        self._factorise(np.ones(len(lines), dtype=bool))

        shift = case.network.base_mva * np.radians([line.phase_shift_deg for line in lines])
        forced = np.where(self._stiff, 0, -shift / self._reactance)
        driven = self._solve(np.append(-self._reduced @ forced, shift[self._stiff]))
        self.loop_flows: Floats = forced + self._to_flows @ driven
        """The flows that phase shifters drive when nothing is injected."""

    def _factorise(self, in_service: Bools, cause: str = "") -> None:
        """The unknowns are the free buses' angles, and then the stiff lines' flows."""
        size = abs(self._reactance)
        self._stiff = stiff = in_service & (size < STIFF * size.max(initial=0))
        per_angle = self._reduced.multiply((in_service & ~stiff) / self._reactance).T
        own_flow = sp.eye_array(len(stiff), format="csc")[:, stiff]
        self._to_flows = sp.csr_array(sp.hstack([per_angle, own_flow]))
        drops = sp.hstack([self._reduced[:, stiff].T, sp.diags_array(-self._reactance[stiff])])
        try:
            self._laws = sp.csc_array(sp.vstack([self._reduced @ self._to_flows, drops]))
            self._factors = splu(self._laws, permc_spec="MMD_AT_PLUS_A")
        except RuntimeError as error:
            cause += "negative and positive reactances cancel, so the flows are not defined"
            raise InvalidInputError([Fault(path="$.network.lines", cause=cause)]) from error

    def _solve(self, given: Floats) -> Floats:
        found: Floats = self._factors.solve(given)
        if self._stiff.any():  # Couplers in a loop share their flow by the angles' last digits.
            found += self._factors.solve(given - self._laws @ found)
        return found

    def without(self, line: int) -> "Grid":
        """For its `response`, once a line that is no bridge has tripped."""
        rest = copy.copy(self)
        in_service = np.arange(len(self.line_ids)) != line
        rest._factorise(in_service, f"after the loss of line {self.line_ids[line]}, ")
        return rest

    def bridges(self) -> Bools:
        """(line,): those that are the only path between their ends."""
        buses = len(self.island_of_bus)
        # A root joins the islands, so that one search spans them all.
        tails = np.append(self.from_bus, np.full(self.islands, buses))
        heads = np.append(self.to_bus, self.reference_buses)
        graph = sp.csr_array((np.ones(len(tails)), (tails, heads)), (buses + 1, buses + 1))
        order, parent = depth_first_order(graph, buses, directed=False)
        # A line outside a depth-first tree joins a bus to an ancestor, and bypasses those between.
        rank = np.argsort(order)
        is_lower = rank[self.from_bus] > rank[self.to_bus]
        child = np.where(is_lower, self.from_bus, self.to_bus)
        ancestor = np.where(is_lower, self.to_bus, self.from_bus)
        paths_up = np.bincount(child, minlength=buses + 1) - np.bincount(
            ancestor, minlength=buses + 1
        )
        for bus in order[:0:-1]:
            paths_up[parent[bus]] += paths_up[bus]
        return np.asarray((parent[child] == ancestor) & (paths_up[child] == 1))

    def response(self, injections: Floats) -> Floats:
        """The change in line flows for (bus,) or (bus, count) injections."""
        given = np.zeros((self._to_flows.shape[1], *injections.shape[1:]))
        given[: len(self._free)] = injections[self._free]
        return np.asarray(self._to_flows @ self._solve(given))

    def flows(self, injections: Floats) -> Floats:
        """(line, count) flows for (bus, count) injections."""
        return self.response(injections) + self.loop_flows[:, None]

    def shift_factors(self, line_weights: sp.csr_array) -> Floats:
        """(row, bus): the PTDF rows of weighted sums of lines."""
        factors = np.zeros((line_weights.shape[0], len(self.island_of_bus)))
        weights = (line_weights @ self._to_flows).toarray()
        factors[:, self._free] = self._solve(weights.T)[: len(self._free)].T
        return factors

    @property
    def island_sums(self) -> sp.csr_array:
        """(island, bus): adds up each island's injections."""
        buses = len(self.island_of_bus)
        return sp.csr_array((np.ones(buses), (self.island_of_bus, np.arange(buses))))
