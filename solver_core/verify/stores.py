"""How far the stores can react. Power here is discharge minus charge."""

import numpy as np

from .day import Array, Problems
from .resources import Resources


class StoreReach:
    def __init__(self, others: Resources) -> None:
        self.day, self.stores, self._before = others.day, others.stores, others.level_before
        given, self._level = self.stores.given, others.level
        self._inflow = given("inflow_mw")
        self.power, self._step = others.discharge - others.charge, given("corrective_mw")
        self._most_in, self._most_out = given("max_charge_mw"), given("max_discharge_mw")
        self._least_in, self._least_out = given("min_charge_mw"), given("min_discharge_mw")
        self._into, self._out_of = given("charge_efficiency"), given("discharge_efficiency")
        self._kept = given("retention_per_h") ** self.day.hours
        self._empty, self._full = given("min_level_mwh"), given("max_level_mwh")
        self._at_once = given("simultaneous") == 1
        self._lowest = np.maximum(self.power - self._step, -self._most_in)
        self._highest = np.minimum(self.power + self._step, self._most_out)

    def after_a_loss(self) -> tuple[Array, Array]:
        """The least and most power for one period, from the scheduled level."""
        left = self._before * self._kept
        spare, room = (left - self._empty) / self.day.hours, (self._full - left) / self.day.hours
        spare += self._inflow
        # A store that may do both at once can waste what it has no room for.
        wasted = self._at_once * self._most_out / self._out_of
        charge = ((room + wasted) / self._into).clip(0, self._most_in)
        least = (charge * self._into - room).clip(0) * self._out_of - charge
        most = np.where(spare > 0, spare * self._out_of, spare / self._into)
        return np.maximum(self._lowest, least), np.minimum(self._highest, most)

    def gaps(self, row: int, period: int) -> list[tuple[float, float]]:
        """The open ranges of power that the minimum powers forbid."""
        at = row, period
        if not self._step[at]:
            return []
        charging = [(0.0, 0.0), (-self._most_in[at], -self._least_in[at])]
        discharging = [(0.0, 0.0), (self._least_out[at], self._most_out[at])]
        modes = sorted(
            (a + c, b + d)
            for a, b in charging
            for c, d in discharging
            if a <= b and c <= d and (self._at_once[at] or not (a and d))
        )
        gaps, reached = [], modes[0][1]
        for start, end in modes:
            if start > reached:
                gaps.append((reached, start))
            reached = max(reached, end)
        return gaps

    def check_bands(self) -> Problems:
        stores, day = self.stores, self.day
        edges: tuple[dict[str, list[float]], ...] = {}, {}
        for store, power in zip(stores.members, self.power.tolist(), strict=True):
            band = day.result.storage[store.id].band_mw
            if band is None and store.corrective_mw and day.has_bands:
                yield f"store {store.id}: it reacts, but has no band_mw"
            edges[0][store.id], edges[1][store.id] = (band.low, band.high) if band else (power,) * 2
        low, high = (stores.reported("band_mw", edge) for edge in edges)
        reacts = self._step > 0
        lowest, highest = (np.where(reacts, x, self.power) for x in (self._lowest, self._highest))
        yield from stores.within("the band's low end", low, lowest, self.power)
        yield from stores.within("the band's high end", high, self.power, highest)
        if day.has_safe_bands and reacts.any():
            yield from self._check_gaps(low, high)
            yield from self._check_levels(low, high)

    def _check_gaps(self, low: Array, high: Array) -> Problems:
        inside = self.stores.zeros()
        for at in np.ndindex(inside.shape):
            for start, end in self.gaps(*at):
                inside[at] = max(inside[at], min(high[at] - start, end - low[at], end - start))
        yield from self.stores.over(inside, "the band breaks a minimum power")

    def _check_levels(self, low: Array, high: Array) -> Problems:
        """The level is lowest along the band's top, and highest along its bottom.

        With inflow, the one spills nothing and the other all. The schedule spills as it likes, so
        either may be taken up from it in any period.
        """
        least_gain = self._inflow - np.where(high > 0, high / self._out_of, high * self._into)
        charge = np.where(
            self._at_once, np.minimum(self._most_in, self._most_out - low), (-low).clip(0)
        )
        most_gain = charge * self._into - (low + charge) / self._out_of
        under, over = self.stores.zeros(), self.stores.zeros()
        least = most = self._before[:, 0]
        spills = self._inflow.any(axis=1)
        for period, kept in enumerate(self._kept.T):
            least = least * kept + least_gain[:, period] * self.day.hours
            most = most * kept + most_gain[:, period] * self.day.hours
            under[:, period] = self._empty[:, period] - least
            over[:, period] = most - self._full[:, period]
            least = np.where(spills, np.minimum(least, self._level[:, period]), least)
            most = np.where(spills, np.maximum(most, self._level[:, period]), most)
        reacts = self._step > 0
        yield from self.stores.over(under * reacts, "the band can drain it below its limit")
        yield from self.stores.over(over * reacts, "the band can fill it above its limit")
