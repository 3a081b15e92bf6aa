"""Reserve: what each holder can deliver, and what each requirement gets."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..case.network import Reserve, ReserveProduct
from ..result import ReserveHolders
from .day import Array, Group, MalformedError, Problems, previous
from .resources import Resources
from .slack import Slack
from .thermal import Fleet

FIELD = "reserve_products_mw"


class Holdings:
    """A kind of holder is `units`, `storage` or `renewables`."""

    def __init__(self, fleet: Fleet, others: Resources) -> None:
        self.day, self._fleet, self._others = fleet.day, fleet, others
        self._groups = {"units": fleet.units, "storage": others.stores, "renewables": others.farms}
        self._products = {product.id: product for product in self.day.network.reserve_products}
        told = self.day.result.reserve_products_mw
        if unknown := told.keys() - self._products.keys():
            raise MalformedError(f"{FIELD} names product {min(unknown)}, which does not exist")
        self._held = {
            (name, kind): group.reported(
                FIELD, getattr(told.get(name, ReserveHolders()), kind), sparse=True
            )
            for name in self._products
            for kind, group in self._groups.items()
        }
        regulating = (each for each in self._products.values() if each.regulating)
        self._regulates = fleet.on & (self._sum("units", regulating) > 0)

    @property
    def cost(self) -> float:
        per_h = (self._regulates * self._fleet.units.given("regulation_cost_per_h")).sum()
        for (name, kind), held in self._held.items():
            per_h += (held * _offered(self._groups[kind], name, "price_per_mwh", 0.0)).sum()
        return float(per_h) * self.day.hours

    def check(self, slack: Slack) -> Problems:
        yield from self._fleet.check_spinning_reserve()
        reserves = self.day.reserves
        spare = slack.allowed["reserve_shortfall"] - reserves.given("requirement_mw")
        yield from reserves.over(spare, "its shortfall exceeds the requirement")
        for row, reserve in enumerate(reserves.members):
            spare[row] += self._counted(reserve)
        missing = reserves.zeros()
        for row, reserve in enumerate(reserves.members):
            missing[row] = -sum(spare[reserves.index[each.id]] for each in self._within(reserve))
        yield from reserves.over(missing, "is short")
        for product in self._products.values():
            yield from self._check_limits(product)
        if self._products:
            yield from self._check_room()
            yield from self._check_ramps()

    def _within(self, reserve: Reserve) -> list[Reserve]:
        """It, and all that count towards it."""
        inner = (each for each in self.day.network.reserves if each.counts_towards == reserve.id)
        return [reserve, *(found for each in inner for found in self._within(each))]

    def _counted(self, reserve: Reserve) -> Array:
        zone = set(self.day.buses.ids if reserve.buses is None else reserve.buses)
        counted = np.zeros(self.day.periods)
        for kind, group in (
            self._groups.items() if reserve.product else [("units", self._fleet.units)]
        ):
            listed = getattr(reserve, kind)
            eligible = set(group.ids if listed is None else listed)
            counts = [holder.bus in zone and holder.id in eligible for holder in group.members]
            held = self._held[reserve.product, kind] if reserve.product else self._fleet.reserve
            counted += np.array(counts) @ held
        return counted

    def _sum(self, kind: str, products: Iterable[ReserveProduct]) -> Array:
        return sum((self._held[each.id, kind] for each in products), self._groups[kind].zeros())

    def _going(self, way: str) -> list[ReserveProduct]:
        return [product for product in self._products.values() if product.direction == way]

    def _check_limits(self, product: ReserveProduct) -> Problems:
        own = (each for each in self.day.network.reserves if each.product == product.id)
        names = {product.id} | {inner.product for each in own for inner in self._within(each)}
        nested = [each for each in self._products.values() if each.id in names]
        for kind, group in self._groups.items():
            most = self._most(product, kind)
            yield from group.within(product.id, self._held[product.id, kind], 0, most)
            if len(nested) > 1:
                excess = np.where(most > 0, self._sum(kind, nested) - most, 0)
                yield from group.over(
                    excess, f"{product.id} with faster products is above its limit"
                )
        if not product.held_in_min_down:
            fleet = self._fleet
            barred = fleet.resting | fleet.stops | (fleet.units.given("fixed_commitment") == 0)
            held = self._held[product.id, "units"]
            yield from fleet.units.over(held * barred, f"cannot start, but holds {product.id}")

    def _most(self, product: ReserveProduct, kind: str) -> Array:
        group, fleet = self._groups[kind], self._fleet
        most = _offered(group, product.id, "max_mw", np.inf)
        if kind != "units":
            return most if kind in product.held_by else group.zeros()
        per_h = fleet.up_per_h if product.direction == "up" else fleet.down_per_h
        running = np.minimum(most, per_h * product.response_minutes / 60)
        idle = _offered(group, product.id, "idle_mw", np.nan)
        idle = np.where(np.isnan(idle), fleet.start_ceiling * group.given("quick_start"), idle)
        able = np.where(
            fleet.on, "running_units" in product.held_by, "idle_units" in product.held_by
        )
        return np.where(able, np.where(fleet.on, running, idle), 0)

    def _check_room(self) -> Problems:
        fleet, others, stores = self._fleet, self._others, self._others.stores
        low = np.where(self._regulates, fleet.units.given("regulation_min_mw", 0), 0)
        high = np.where(self._regulates, fleet.units.given("regulation_max_mw"), np.inf)
        power = others.discharge - others.charge
        rooms = {
            "units": (
                fleet.output - np.maximum(fleet.floor, low),
                np.minimum(fleet.maximum, high) - fleet.output - fleet.reserve,
            ),
            "storage": (
                power + stores.given("max_charge_mw"),
                stores.given("max_discharge_mw") - power,
            ),
            "renewables": (
                others.generated - others.least_taken,
                others.available - others.generated,
            ),
        }
        for kind, pair in rooms.items():
            for way, room in zip(("down", "up"), pair, strict=True):
                excess = self._sum(kind, self._going(way)) - room
                yield from self._groups[kind].over(
                    excess, f"its {way}ward reserve exceeds its room"
                )
        energy = {
            "down": (stores.given("max_level_mwh") - others.level)
            / stores.given("charge_efficiency"),
            "up": (others.level - stores.given("min_level_mwh"))
            * stores.given("discharge_efficiency"),
        }
        for way, mwh in energy.items():
            due = (self._held[p.id, "storage"] * p.sustained_minutes / 60 for p in self._going(way))
            yield from stores.over(sum(due) - mwh, f"its {way}ward reserve outlasts its level")

    def _check_ramps(self) -> Problems:
        fleet, units, hours = self._fleet, self._fleet.units, self.day.hours
        now, last = fleet.output, previous(fleet.output, fleet.initial_mw)
        last_floor = previous(fleet.floor, fleet.initial_mw)
        last_limit = previous(fleet.shutdown_limit, fleet.initial_mw)
        top, states = now + fleet.reserve, [fleet.ramps, fleet.starts, fleet.stops]
        rooms = {
            "up": [
                last + fleet.up_per_h * hours - top,
                units.given("startup_limit_mw") - top,
                last - last_floor,
            ],
            "down": [now + fleet.down_per_h * hours - last, now - fleet.floor, last_limit - last],
        }
        for way, room in rooms.items():
            used = units.zeros()
            for product in self._going(way):
                held = self._held[product.id, "units"] * fleet.on
                mean = (held + previous(held, held[:, 0])) / 2
                counted = {"none": 0.0, "period": held, "mean": mean}[product.ramp_sharing]
                used += counted * 60 * hours / product.response_minutes
            excess = np.where(used > 0, used - np.select(states, room, np.inf), 0)
            yield from units.over(excess, f"its output and {way}ward reserve exceed its ramp")


def _offered(group: Group, product: str, field: str, default: float) -> Array:
    table = group.zeros()
    for row, holder in enumerate(group.members):
        value: Any = getattr(holder.reserve_offers.get(product), field, None)
        table[row] = default if value is None else value
    return table
