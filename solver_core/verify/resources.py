"""Renewables, responsive loads, storage and HVDC links."""

import numpy as np

from .day import Array, Day, Problems, previous
from .links import Transfers


class Resources:
    def __init__(self, day: Day) -> None:
        self.day, network, result = day, day.network, day.result
        self.farms = day.group("renewable", network.renewables)
        self.available = self.farms.reported("forecast", day.request.forecast.renewables)
        must_take = self.available * (self.farms.given("curtailable") == 0)
        self.least_taken = np.maximum(self.farms.given("min_mw"), must_take)
        self.generated = self.farms.reported("renewable_dispatch_mw", result.renewable_dispatch_mw)
        self.buyers = day.group("responsive load", network.responsive_loads)
        self.bought = self.buyers.reported("responsive_load_mw", result.responsive_load_mw)
        self.links = Transfers(day)
        self.stores = day.group("store", network.storage)
        self.charge, self.discharge, self.level = (
            self.stores.reported(field, {k: getattr(v, field) for k, v in result.storage.items()})
            for field in ("charge_mw", "discharge_mw", "level_mwh")
        )
        carried = day.request.initial_state.storage_levels_mwh if day.request.initial_state else {}
        spills = {k: use.spill_mw for k, use in result.storage.items() if use.spill_mw is not None}
        self.spill = self.stores.reported("spill_mw", spills, sparse=True)
        initial = (
            carried.get(store.id, last if store.cyclic else store.initial_level_mwh)
            for store, last in zip(network.storage, self.level[:, -1], strict=True)
        )
        self.level_before = previous(self.level, initial)

    @property
    def injection(self) -> Array:
        """(bus, period)"""
        day = self.day
        injection = self.links.injection.copy()
        np.add.at(injection, day.bus_rows(self.farms), self.generated)
        np.add.at(injection, day.bus_rows(self.buyers), -self.bought)
        np.add.at(injection, day.bus_rows(self.stores), self.discharge - self.charge)
        return injection

    def check(self) -> Problems:
        farms, buyers = self.farms, self.buyers
        curtailed = self.available - self.generated
        yield from farms.within("output", self.generated, self.least_taken, self.available)
        yield from farms.agrees("curtailment_mw", self.day.result.curtailment_mw, curtailed)
        yield from buyers.within("demand", self.bought, 0, buyers.given("max_mw"))
        yield from self.links.check()
        yield from self._check_storage_power()
        yield from self._check_storage_levels()

    def _check_storage_power(self) -> Problems:
        stores = self.stores
        for name, power in (("charge", self.charge), ("discharge", self.discharge)):
            least = stores.given(f"min_{name}_mw") * (power > stores.tolerance)
            yield from stores.within(name, power, least, stores.given(f"max_{name}_mw"))
        both = np.minimum(self.charge, self.discharge) * (stores.given("simultaneous") == 0)
        yield from stores.over(both, "charges and discharges at once")

    def _check_storage_levels(self) -> Problems:
        stores, day, level, before = self.stores, self.day, self.level, self.level_before
        stored = self.charge * stores.given("charge_efficiency")
        yield from stores.within("spill", self.spill, 0, stores.given("inflow_mw"))
        stored += stores.given("inflow_mw") - self.spill
        drawn = self.discharge / stores.given("discharge_efficiency")
        due = before * stores.given("retention_per_h") ** day.hours + day.hours * (stored - drawn)
        yield from stores.over(abs(level - due), "the level does not follow from the power")

        low, high = stores.given("min_level_mwh"), stores.given("max_level_mwh")
        low[:, -1] = np.maximum(low, stores.given("final_min_level_mwh", 0))[:, -1]
        high[:, -1] = np.minimum(high, stores.given("final_max_level_mwh"))[:, -1]
        yield from stores.within("level", level, low, high)
        drift = abs(level - before[:, :1]) * stores.given("cyclic")
        drift[:, :-1] = 0
        yield from stores.over(drift, "the level misses the one that it started from")

        told = day.result.end_state.storage_levels_mwh if day.result.end_state else {}
        for name, final in zip(stores.ids, level[:, day.last_binding], strict=True):
            if not abs(told.get(name, np.inf) - final) <= stores.tolerance:
                yield f"store {name}: end_state does not give the final level, {final:g} MWh"
