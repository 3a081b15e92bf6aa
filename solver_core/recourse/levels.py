"""The levels of the stores that react, in a redispatch. The final-level limits do not bind it."""

import numpy as np

from ..algebra import Expression, Tables
from ..arrays import Floats, Ints
from ..case.stores import StoreLimits
from ..grid.system import NO_PRICE


class StoreLevels:
    """A relaxation for the stores that need modes. Tables are (store, period of the run)."""

    def __init__(
        self, tables: Tables, limits: StoreLimits, power: Expression, periods: Ints
    ) -> None:
        self._tables, self._reacts = tables, limits.reacts[:, periods]
        reacts = self._reacts
        self.charge = tables.variable(0, limits.max_charge[:, periods], reacts)
        self.discharge = tables.variable(0, limits.max_discharge[:, periods], reacts)
        self.level = tables.variable(
            limits.min_level[:, periods], limits.max_level[:, periods], reacts
        )
        self._initial = tables.variable(
            limits.initial[:, None], limits.initial[:, None], reacts[:, :1]
        )
        first = self._initial[:, np.zeros_like(periods)] * (periods == periods[0])
        kept = (self.level.earlier() + first) * limits.kept[:, periods]
        gained = self.charge * limits.stored[:, periods] - self.discharge * limits.drawn[:, periods]
        inflow = limits.inflow[:, periods]
        self.spill = tables.variable(0, inflow, reacts & (inflow > 0))
        """MWh."""
        tables.require(self.level.equals(kept + gained + inflow - self.spill), reacts)
        self._power_rows = tables.require(power.equals(self.discharge - self.charge), reacts)

    def start_from(self, level: Floats) -> None:
        self._tables.bound(self._initial, level[:, None], level[:, None])

    def prices(self) -> Floats:
        """What the levels add to the price of each store's power, in the last solve."""
        prices = np.zeros(self._reacts.shape)
        prices[self._reacts] = self._tables.lp.row_duals[self._power_rows]
        return np.where(abs(prices) < NO_PRICE, 0, prices)

    def start_prices(self) -> Floats:
        """(store,): what one more MWh at the start adds to the last solve's objective."""
        prices = self._initial.value(self._tables.lp.reduced_costs)[:, 0]
        return np.where(abs(prices) < NO_PRICE, 0, prices)
