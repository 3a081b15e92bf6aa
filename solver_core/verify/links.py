"""HVDC links: what each takes at one end, and gives at the other."""

import numpy as np
import scipy.sparse as sp

from .day import Array, Day, Problems


class Transfers:
    def __init__(self, day: Day) -> None:
        self.day = day
        self.group = group = day.group("link", day.network.hvdc_links)
        self.flow = group.reported("hvdc_flows_mw", day.result.hvdc_flows_mw)
        forward = np.array([link.efficiency for link in group.members])
        back = np.array([link.reverse_efficiency or link.efficiency for link in group.members])
        start, end = (day.at_buses(day.bus_rows(group, bus)) for bus in ("from_bus", "to_bus"))
        self._ways = [sp.csc_array(end.multiply(share) - start) for share in (forward, 1 / back)]
        """(bus, link): the injection of a MW of flow, while that is positive and while negative."""
        positive, negative, fixed = (
            self.flow.clip(0),
            self.flow.clip(max=0),
            group.given("fixed_loss_mw"),
        )
        self.loss = fixed + positive * (1 - forward[:, None]) + negative * (1 - 1 / back[:, None])
        self.injection: Array = end @ (self.flow - self.loss) - start @ self.flow

        self._least, self._most = group.given("min_mw"), group.given("max_mw")
        two_way = (self._least < 0).any(axis=1) & (self._most > 0).any(axis=1)
        is_set = (two_way & (1 / back - forward > 1e-9))[:, None]
        is_reversed = group.reported("hvdc_reversed", day.result.hvdc_reversed, sparse=True) > 0
        self._least = np.where(is_set & ~is_reversed, self._least.clip(0), self._least)
        self._most = np.where(is_set & is_reversed, self._most.clip(max=0), self._most)

    def check(self) -> Problems:
        yield from self.group.within("flow", self.flow, self._least, self._most)
        told = self.group.reported("hvdc_losses_mw", self.day.result.hvdc_losses_mw, sparse=True)
        yield from self.group.over(abs(told - self.loss), "hvdc_losses_mw is wrong")

    def moves(self) -> list[tuple[sp.csc_array, Array, Array, Array]]:
        """For the positive and the negative part of the flow: its injection, MW, least and most."""
        step = self.group.given("corrective_mw")
        low, high = (
            np.maximum(self.flow - step, self._least),
            np.minimum(self.flow + step, self._most),
        )
        return [
            (way, part(self.flow, 0), part(low, 0), part(high, 0))
            for way, part in zip(self._ways, (np.maximum, np.minimum), strict=True)
        ]
