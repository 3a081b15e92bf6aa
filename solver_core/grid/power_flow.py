"""DC power flow, from one sparse factorisation."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ..arrays import Floats, Ints
from ..case.faults import Fault, InvalidInputError
from ..case.indexed import Case, ids_of


class Grid:
    """Each island's first bus takes up its imbalance. Balanced flows do not depend on that."""

    def __init__(self, case: Case) -> None:
        lines = case.network.lines
        self.line_ids = ids_of(lines)
        self.from_bus = case.buses(line.from_bus for line in lines)
        self.to_bus = case.buses(line.to_bus for line in lines)
        self.incidence = case.placement([{line.from_bus: 1, line.to_bus: -1} for line in lines])
        susceptance = np.array([1 / (line.reactance_pu * line.tap_ratio) for line in lines])

        touching = abs(self.incidence)
        self.islands, island = connected_components(touching @ touching.T, directed=False)
        self.island_of_bus: Ints = island.astype(np.int64)
        self.reference_buses: Ints = np.unique(island, return_index=True)[1]
        self._free = np.setdiff1d(np.arange(len(island)), self.reference_buses)

        reduced = self.incidence.tocsr()[self._free]
        self._flow_per_angle = sp.csr_array(reduced.multiply(susceptance).T)
        try:
            laplacian = sp.csc_array(reduced @ self._flow_per_angle)
            self._factors = splu(laplacian, permc_spec="MMD_AT_PLUS_A")
        except RuntimeError as error:
            cause = "negative and positive reactances cancel, so the flows are not defined"
            raise InvalidInputError([Fault(path="$.network.lines", cause=cause)]) from error

        shift = np.radians([line.phase_shift_deg for line in lines])
        forced = -case.network.base_mva * susceptance * shift
        self.loop_flows: Floats = forced - self.response(self.incidence @ forced)
        """The flows that phase shifters drive when nothing is injected."""

    def response(self, injections: Floats) -> Floats:
        """The change in line flows for (bus,) or (bus, count) injections."""
        return np.asarray(self._flow_per_angle @ self._factors.solve(injections[self._free]))

    def flows(self, injections: Floats) -> Floats:
        """(line, count) flows for (bus, count) injections."""
        return self.response(injections) + self.loop_flows[:, None]

    def shift_factors(self, line_weights: sp.csr_array) -> Floats:
        """(row, bus): the PTDF rows of weighted sums of lines."""
        factors = np.zeros((line_weights.shape[0], len(self.island_of_bus)))
        angles = (line_weights @ self._flow_per_angle).toarray()
        factors[:, self._free] = self._factors.solve(angles.T).T
        return factors

    @property
    def island_sums(self) -> sp.csr_array:
        """(island, bus): adds up each island's injections."""
        buses = len(self.island_of_bus)
        return sp.csr_array((np.ones(buses), (self.island_of_bus, np.arange(buses))))
