"""Balance, line limits and interfaces, from bus angles."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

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
        self.islands, self.island = count_islands(self.ends)
        self._mw_per_radian = np.array(
            [day.network.base_mva / (line.reactance_pu * line.tap_ratio) for line in lines]
        ).reshape(-1, 1)

        # The first bus of each island has angle zero.
        self._first_buses = np.unique(self.island, return_index=True)[1]
        self._others = np.setdiff1d(np.arange(len(self.island)), self._first_buses)
        self._reduced = self.ends.tocsr()[self._others]
        weighted = sp.diags_array(self._mw_per_radian[:, 0]) @ self._reduced.T
        self._factors = splu(sp.csc_array(self._reduced @ weighted))

        self.injection = others.injection - day.load + slack.unserved - slack.surplus
        np.add.at(self.injection, day.bus_rows(fleet.units), fleet.output)
        shift = np.deg2rad([line.phase_shift_deg for line in lines]).reshape(-1, 1)
        pushed = self._mw_per_radian * shift
        self.flows = self.caused_by(self.injection + self.ends @ pushed) - pushed

        self.limit = day.lines.given("limit_mw")
        self.interface_weights = sp.lil_array((len(day.interfaces.ids), len(lines)))
        for row, interface in enumerate(day.network.interfaces):
            for line, weight in interface.line_weights.items():
                self.interface_weights[row, day.lines.index[line]] = weight

    def caused_by(self, injections: Array) -> Array:
        """(line, case) flows for (bus, case) injections, which each island's first bus absorbs."""
        angles = self._factors.solve(injections[self._others])
        return np.asarray(self._mw_per_radian * (self._reduced.T @ angles))

    def emergency_limit(self) -> Array:
        rating = self.day.lines.given("emergency_limit_mw")
        return np.where(np.isinf(rating), self.limit, rating)

    def interface_limits(self) -> tuple[Array, Array]:
        interfaces, extra = self.day.interfaces, self.slack.allowed["interface_overload"]
        return interfaces.given("min_mw", -np.inf) - extra, interfaces.given("max_mw") + extra

    def check(self) -> Problems:
        day, lines, result = self.day, self.day.lines, self.day.result
        imbalance = day.buses.zeros()
        np.add.at(imbalance, self._first_buses[self.island], self.injection)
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


def count_islands(ends: sp.csc_array) -> tuple[int, Array]:
    """How many islands the (bus, line) matrix makes, and each bus's island."""
    count, labels = connected_components(ends @ ends.T, directed=False)
    return count, labels
