"""The case placed on its grid, and weighted sums of one period's network constraints."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..case.indexed import Case
from ..case.links import Links
from ..case.quick_start import QuickStarts
from ..case.reserves import ReserveTerms
from ..case.stores import StoreLimits
from .limits import Limit, Limits, PaidOverloads
from .power_flow import Grid
from .sources import Sources

# Smaller duals are rounding.
NO_PRICE = 1e-9


@dataclass(frozen=True)
class Multipliers:
    """Weights λ on each island's balance and μ ≥ 0 on limits, in one period.

    They price each source at π = λ − μᵀ·PTDF, and every feasible dispatch has
    π·dispatch + μ·rhs ≥ 0.
    """

    period: int
    balance: Floats
    limits: dict[Limit, float] = field(default_factory=dict)


class FlexibleLimits(NamedTuple):
    """(responsive load or leg of an HVDC link, period)."""

    min_mw: Floats
    max_mw: Floats
    reach: Floats


class System:
    """What the master and the security checks both know about the network."""

    def __init__(self, case: Case, grid: Grid | None = None) -> None:
        self.case = case
        self.grid = grid or Grid(case)
        self.links = Links(case)
        self.sources = Sources(case, self.links)
        self.quick_starts, self.stores = QuickStarts(case), StoreLimits(case)
        self.reserves = ReserveTerms(case, self.stores)
        loads, links = case.network.responsive_loads, self.links
        most = case.table(load.max_mw for load in loads)
        self.flexible = FlexibleLimits(
            np.vstack([np.zeros_like(most), links.min_mw]),
            np.vstack([most, links.max_mw]),
            np.vstack([case.table(load.corrective_mw for load in loads), links.reach]),
        )
        self.limits = Limits(case, self.grid, self.sources)
        self.balance: Floats = (self.grid.island_sums @ self.sources.placement).toarray()
        """(island, source): balance is `balance @ dispatch == 0`."""
        self.injects: Floats = self.balance.sum(axis=0)
        """(source,): 1 or −1. It is 0 for a link, which helps one bus at the cost of another."""
        self.injects[self.sources.hvdc] = 0
        listed = case.request.contingencies.units
        self.losable_units: Ints = np.flatnonzero(
            [listed == "all" or unit in listed for unit in case.units.ids]
        )

    def flexible_limits(self, reversed_links: Floats | None) -> FlexibleLimits:
        """Once each reversible link is set to a direction."""
        links, (lowest, highest, reach) = self.links, self.flexible
        if reversed_links is None or not reversed_links.size:
            return self.flexible
        lowest, highest, legs = lowest.copy(), highest.copy(), slice(-len(links.link_of), None)
        lowest[legs][links.reverse_legs] *= reversed_links
        highest[legs][links.reversible] *= 1 - reversed_links
        return FlexibleLimits(lowest, highest, reach)

    def on_limit(self, period: int, limit: Limit) -> Multipliers:
        return Multipliers(period, np.zeros(self.grid.islands), {limit: 1.0})

    def on_balance(self, period: int, island: int, sign: float = 1.0) -> Multipliers:
        return Multipliers(period, sign * (np.arange(self.grid.islands) == island))

    def source_prices(self, multipliers: Multipliers) -> Floats:
        """(source,): π."""
        prices: Floats = multipliers.balance @ self.balance
        for limit, weight in multipliers.limits.items():
            prices -= weight * self.limits.row(limit).factors
        prices[abs(prices) < NO_PRICE] = 0
        return prices

    def bus_prices(self, multipliers: Multipliers) -> Floats:
        """(bus,): π."""
        weights = np.zeros(len(self.grid.line_ids))
        for limit, weight in multipliers.limits.items():
            row = self.limits.row(limit)
            weights[row.lines] += weight * row.line_weights
        congestion = self.limits.bus_factors(np.arange(len(weights)), weights)
        return np.asarray(multipliers.balance[self.grid.island_of_bus] - congestion)

    def rhs(self, multipliers: Multipliers, paid: PaidOverloads) -> float:
        """μ·rhs."""
        period, weights = multipliers.period, multipliers.limits.items()
        return sum(weight * self.limits.rhs(limit, period, paid) for limit, weight in weights)
