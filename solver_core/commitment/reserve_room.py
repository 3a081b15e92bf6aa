"""The room that units, stores and farms need for the reserve products that they hold."""

from collections.abc import Callable

import numpy as np

from ..algebra import Expression, total
from ..arrays import Bools, Floats
from ..case.network import ReserveProduct
from ..grid.system import System
from .ramps import Ramps
from .reserve import Reserves
from .statement import Statement
from .status import Status, idle
from .storage import Stores


class ReserveRoom:
    """Each row is stated only where something can be held."""

    def __init__(self, model: Statement, system: System, reserves: Reserves) -> None:
        self._model, self._system, self._terms = model, system, system.reserves
        self._spinning = reserves.spinning
        self._held = list(zip(system.reserves.products, reserves.held, strict=True))

    def limit(
        self, status: Status, power: Expression, stores: Stores, farms: Expression
    ) -> Expression:
        """Returns (unit, period): 1 where it keeps to a regulation range, or pays to regulate."""
        if not self._held:
            return status.on * 0
        self._limit_products(status)
        self._share_ramps(status, power)
        self._limit_stores(stores)
        series = self._system.case.series
        available = series.forecast[: series.farms]
        self._fit(self._terms.farms, farms - series.must_take * available, available - farms)

        units, regulates = self._system.case.units, self._regulate(status.on)
        raised, lowered = self._narrowing()
        self._fit(
            self._terms.running,
            power - status.on * units.min_mw - regulates * raised,
            status.on * units.max_mw - regulates * lowered - power - self._spinning,
            anyway=self._may_regulate(),
        )
        return regulates

    def _sum(
        self, holders: slice, weight: Callable[[ReserveProduct], float]
    ) -> tuple[Expression, Bools]:
        """Over the products; and where it has any term."""
        summed = total(held[holders] * weight(product.rules) for product, held in self._held)
        return summed, summed.varies

    def _fit(
        self,
        holders: slice,
        below: Expression,
        above: Expression,
        weight: Callable[[ReserveProduct], float] = lambda _: 1.0,
        anyway: Bools | bool = False,
    ) -> None:
        for way, room in (("down", below), ("up", above)):
            held, present = self._sum(holders, _in_direction(way, weight))
            self._model.require(f"room_{way}", held <= room, present | anyway)

    def _limit_products(self, status: Status) -> None:
        terms, units = self._terms, self._system.case.units
        rested = idle(status, units.min_down[:, None], units.may_be_on)
        always = Expression.fixed(np.ones_like(terms.products[0].limit[terms.stores.start :]))
        state = Expression.stack([status.on, 1 - status.on, always])
        for product, held in self._held:
            nested = total(self._held[inner][1] for inner in product.nested)
            present = nested.varies & (product.limit > 0)
            self._model.require("product_limit", nested <= state * product.limit, present)
            if not product.rules.held_in_min_down:
                is_ready = held[terms.idle] <= rested * product.limit[terms.idle]
                self._model.require("product_when_rested", is_ready, product.is_held[terms.idle])
        held, present = self._sum(terms.idle, lambda _: 1.0)
        self._model.require("room_when_idle", held <= (1 - status.on) * units.max_mw, present)

    def _narrowing(self) -> tuple[Floats, Floats]:
        """How far the regulation range lies above the minimum, and below the maximum."""
        case, thermal = self._system.case, self._system.case.network.thermal_units
        low = case.table(unit.regulation_min_mw for unit in thermal)
        high = case.table((unit.regulation_max_mw for unit in thermal), np.inf)
        return (low - case.units.min_mw).clip(0), (case.units.max_mw - high).clip(0)

    def _may_regulate(self) -> Bools:
        """(unit, 1): the units for which it is a decision."""
        matters = sum(self._narrowing()) + self._terms.regulation_cost > 0
        _, can = self._sum(self._terms.running, lambda rules: rules.regulating)
        return np.asarray((matters & can).any(axis=1, keepdims=True))

    def _regulate(self, on: Expression) -> Expression:
        model, terms, decides = self._model, self._terms, self._may_regulate()
        ones = np.ones_like(terms.regulation_cost)
        regulates = model.variable("regulates", 0, ones, integer=True, where=decides)
        model.require("regulates_while_on", regulates <= on, decides)
        for product, held in self._held:
            if product.rules.regulating:
                fits = held[terms.running] <= regulates * product.limit[terms.running]
                model.require("regulation", fits, decides & product.is_held[terms.running])
        model.pay(regulates * (terms.regulation_cost * self._system.case.hours))
        return regulates

    def _share_ramps(self, status: Status, power: Expression) -> None:
        """A product that is due in a sixth of the period takes six times its MW of the ramp."""
        case, running = self._system.case, self._terms.running
        last = (np.arange(case.periods) - 1).clip(0)
        for way in ("up", "down"):
            uses, most = [], np.zeros(len(case.units.ids))
            for product, held in self._held:
                rules, own = product.rules, held[running]
                if rules.direction == way and rules.ramp_sharing != "none":
                    pace = 60 * case.hours / rules.response_minutes
                    counted = (own + own[:, last]) * 0.5 if rules.ramp_sharing == "mean" else own
                    uses.append(counted * pace)
                    most += pace * product.limit[running].max(axis=1)
            if uses:
                used, units = total(uses), case.units.uncut(most)
                ramps = Ramps(units, *units.ramp_room(*status))
                rising = ramps.spare_up(power, power + self._spinning)
                spare, _ = rising if way == "up" else ramps.spare_down(power, power)
                self._model.require("shared_ramp", used <= spare, used.varies)

    def _limit_stores(self, stores: Stores) -> None:
        limits, holders = self._system.stores, self._terms.stores
        power = stores.discharge - stores.charge
        self._fit(holders, power + limits.max_charge, limits.max_discharge - power)
        self._fit(
            holders,
            (limits.max_level - stores.level) * (1 / limits.table("charge_efficiency")),
            (stores.level - limits.min_level) * limits.table("discharge_efficiency"),
            lambda rules: rules.sustained_minutes / 60,
        )


def _in_direction(
    way: str, weight: Callable[[ReserveProduct], float]
) -> Callable[[ReserveProduct], float]:
    return lambda rules: weight(rules) * (rules.direction == way)
