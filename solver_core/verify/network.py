"""Balance, line limits and interfaces."""

import numpy as np
import scipy.sparse as sp

from .circuit import Circuit
from .day import Array, Day, Problems
from .resources import Resources
from .slack import Slack
from .thermal import Fleet


class PowerFlow:
    """The forecast case's flows, recomputed from its injections."""

    def __init__(self, day: Day, fleet: Fleet, others: Resources, slack: Slack) -> None:
        self.day, self.fleet, self.others, self.slack = day, fleet, others, slack
        lines = day.network.lines
        self.ends = day.from_to(day.lines)
        reactance = np.array([line.reactance_pu * line.tap_ratio for line in lines])
        self._radians_per_mw = reactance / day.network.base_mva
        self._shifts = np.deg2rad([line.phase_shift_deg for line in lines])
        self.circuit = Circuit(self.ends, self._radians_per_mw)

        self.injection = others.injection - day.load + slack.unserved - slack.surplus
        np.add.at(self.injection, day.bus_rows(fleet.units), fleet.output)
        self.flows = self.circuit.flows(self.injection, self._shifts)

        self.limit = day.lines.given("limit_mw")
        self.interface_weights = sp.lil_array((len(day.interfaces.ids), len(lines)))
        for row, interface in enumerate(day.network.interfaces):
            for line, weight in interface.line_weights.items():
                self.interface_weights[row, day.lines.index[line]] = weight

    def without(self, lost: int) -> Array | None:
        """The flows once a line is lost, from scratch. None if the other reactances cancel."""
        kept = np.delete(np.arange(len(self.flows)), lost)
        try:
            circuit = Circuit(self.ends[:, kept], self._radians_per_mw[kept])
        except RuntimeError:
            return None
        return np.insert(circuit.flows(self.injection, self._shifts[kept]), lost, 0, axis=0)

    def emergency_limit(self) -> Array:
        rating = self.day.lines.given("emergency_limit_mw")
        return np.where(np.isinf(rating), self.limit, rating)

    def interface_limits(self) -> tuple[Array, Array]:
        interfaces, extra = self.day.interfaces, self.slack.allowed["interface_overload"]
        return interfaces.given("min_mw", -np.inf) - extra, interfaces.given("max_mw") + extra

    def check(self) -> Problems:
        day, lines, result = self.day, self.day.lines, self.day.result
        imbalance = day.buses.zeros()
        np.add.at(imbalance, self.circuit.first_buses[self.circuit.island], self.injection)
        yield from day.buses.over(abs(imbalance), "its island is out of balance")
        limit = self.limit + self.slack.allowed["overload"]
        yield from lines.over(abs(self.flows) - limit, "the flow exceeds its limit")
        yield from lines.agrees("line_flows_mw", result.line_flows_mw, self.flows)

        listed = np.isin(lines.ids, list(result.line_loading))[:, None] & np.isfinite(self.limit)
        rating = np.where(listed, self.limit, 0)
        loading = lines.reported("line_loading", result.line_loading, sparse=True)
        misfit = abs(abs(loading) * rating - abs(self.flows)) - 1e-6 * rating
        yield from lines.over(misfit * (rating > 0), "line_loading is wrong")

        crossing = self.interface_weights.tocsr() @ self.flows
        yield from day.interfaces.within("flow", crossing, *self.interface_limits())
        yield from day.interfaces.agrees("interface_flows_mw", result.interface_flows_mw, crossing)
