"""The case placed on its grid, and weighted sums of one period's network constraints."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..case.indexed import Case
from ..case.quick_start import QuickStarts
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
    """(responsive load or HVDC link, period)."""

    min_mw: Floats
    max_mw: Floats
    reach: Floats


class System:
    """What the master and the security checks both know about the network."""

    def __init__(self, case: Case, grid: Grid | None = None) -> None:
        self.case = case
        self.grid = grid or Grid(case)
        self.sources = Sources(case)
        self.quick_starts, self.stores = QuickStarts(case), StoreLimits(case)
        loads, links = case.network.responsive_loads, case.network.hvdc_links
        self.flexible = FlexibleLimits(
            case.table([*(0.0 for _ in loads), *(link.min_mw for link in links)]),
            case.table([*(load.max_mw for load in loads), *(link.max_mw for link in links)]),
            case.table(
                [*(load.corrective_mw for load in loads), *(k.corrective_mw for k in links)]
            ),
        )
        self.limits = Limits(case, self.grid, self.sources)
        self.balance: Floats = (self.grid.island_sums @ self.sources.placement).toarray()
        """(island, source): balance is `balance @ dispatch == 0`."""
        listed = case.request.contingencies.units
        self.losable_units: Ints = np.flatnonzero(
            [listed == "all" or unit in listed for unit in case.units.ids]
        )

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
