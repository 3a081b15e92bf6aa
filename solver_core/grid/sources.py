"""Everything that injects power, in one numbering."""

import numpy as np
import scipy.sparse as sp

from ..arrays import Ints
from ..case.indexed import Case
from ..case.links import Links


class Sources:
    """Scheduled sources come first and the forecast series last. Each kind is a slice."""

    def __init__(self, case: Case, links: Links) -> None:
        network, penalties = case.network, case.request.penalties
        buses = np.arange(len(case.bus_ids))
        loaded = buses[(case.highest_bus_load > 0).any(axis=1)]
        self.unserved_buses: Ints = loaded if penalties.unserved_load_per_mwh else buses[:0]
        self.surplus_buses: Ints = buses if penalties.surplus_per_mwh else buses[:0]
        self._shares: list[dict[str, float]] = []

        self.units = self._add([{unit.bus: 1} for unit in network.thermal_units])
        self.storage = self._add([{store.bus: 1} for store in network.storage])
        self.responsive = self._add([{load.bus: -1} for load in network.responsive_loads])
        self.hvdc = self._add(links.shares)
        self.flexible = slice(self.responsive.start, self.hvdc.stop)
        """These move within their reach, whatever they did in the period before."""
        self._quick = case.units.quick_start.tolist()
        self.standby = self._add([{network.thermal_units[unit].bus: 1} for unit in self._quick])
        """What each quick-start unit gives because a redispatch has started it."""
        self.unserved = self._add([{case.bus_ids[bus]: 1} for bus in self.unserved_buses])
        self.surplus = self._add([{case.bus_ids[bus]: -1} for bus in self.surplus_buses])

        scheduled = len(self._shares)
        self.count = scheduled + len(case.series.ids)
        self.scheduled = slice(0, scheduled)
        self.series = slice(scheduled, self.count)
        self.farms = slice(scheduled, scheduled + case.series.farms)
        self.loads = slice(self.farms.stop, self.count)
        self.placement = sp.csr_array(
            sp.hstack([case.placement(self._shares), case.series.placement])
        )
        """(bus, source): the injection that one MW of each source makes."""

    def of_unit(self, unit: int | None) -> list[int]:
        """The sources that are gone when a unit is lost."""
        if unit is None:
            return []
        return (
            [unit, self.standby.start + self._quick.index(unit)] if unit in self._quick else [unit]
        )

    def _add(self, shares: list[dict[str, float]]) -> slice:
        self._shares += shares
        return slice(len(self._shares) - len(shares), len(self._shares))
