"""Reserve requirements and products as arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from .indexed import Case, ids_of
from .network import Renewable, Reserve, ReserveOffer, ReserveProduct, Storage, ThermalUnit
from .stores import StoreLimits

SPINNING = -1
"""Stands for the product of a requirement that names none."""
_NO_OFFER = ReserveOffer()


class Product(NamedTuple):
    """Tables are (holder, period)."""

    rules: ReserveProduct
    limit: Floats
    """On it and the products nested in it. A holder whose limit is 0 holds none of this one."""
    is_held: Bools
    """Where it can be held, and a requirement has a use for it."""
    price: Floats
    nested: Ints
    """Itself, and the products that count towards it."""


class ReserveTerms:
    """The holders are each unit while it runs, each unit while idle, the stores and the farms."""

    def __init__(self, case: Case, stores: StoreLimits) -> None:
        self._case, network = case, case.network
        reserves, units = network.reserves, network.thermal_units
        self._holders: dict[str, Sequence[ThermalUnit | Storage | Renewable]] = {
            "running_units": units,
            "idle_units": units,
            "storage": network.storage,
            "renewables": network.renewables,
        }
        ends = np.cumsum([0, *map(len, self._holders.values())]).tolist()
        self.running, self.idle, self.stores, self.farms = map(slice, ends, ends[1:])

        self.required = case.table(reserve.requirement_mw for reserve in reserves)
        default = case.request.penalties.reserve_shortfall_per_mwh
        self.penalty = case.table(each.shortfall_penalty_per_mwh or default for each in reserves)
        self.regulation_cost = case.table(unit.regulation_cost_per_h for unit in units)
        index = {name: k for k, name in enumerate(ids_of(network.reserve_products))}
        self.product_of: Ints = np.array(
            [index[each.product] if each.product else SPINNING for each in reserves], dtype=np.int64
        )
        self.has_spinning = SPINNING in self.product_of
        self.eligible: Bools = np.array(list(map(self._eligible, reserves)), dtype=bool).reshape(
            len(reserves), ends[-1]
        )
        """(requirement, holder)."""
        self.leads_to = _chains(reserves)
        """(requirement, requirement): whether the first is the second, or counts towards it."""
        self.products = [self._product(k, stores) for k in range(len(index))]

    def has_use(self, product: int) -> Bools:
        """(holder, period): where what is held of a product would count."""
        its = self.product_of == product
        return np.asarray(self.eligible[its].T @ (self.leads_to[its] @ (self.required > 0)))

    def _eligible(self, reserve: Reserve) -> list[bool]:
        lists = reserve.units, reserve.units, reserve.storage, reserve.renewables
        zone, *named = (None if ids is None else set(ids) for ids in (reserve.buses, *lists))
        return [
            (zone is None or holder.bus in zone) and (ids is None or holder.id in ids)
            for holders, ids in zip(self._holders.values(), named, strict=True)
            for holder in holders
        ]

    def _product(self, index: int, stores: StoreLimits) -> Product:
        case, units = self._case, self._case.units
        rules, thermal = case.network.reserve_products[index], case.network.thermal_units
        kinds = [kind for kind, holders in self._holders.items() for _ in holders]
        offers = [
            holder.reserve_offers.get(rules.id, _NO_OFFER)
            for holders in self._holders.values()
            for holder in holders
        ]
        ramp = case.table((getattr(u, f"ramp_{rules.direction}_mw_per_h") for u in thermal), np.inf)
        able = [
            np.minimum(ramp * rules.response_minutes / 60, units.max_mw - units.min_mw),
            units.max_mw,
            stores.max_charge + stores.max_discharge,
            case.series.forecast[: case.series.farms],
        ]
        offered = case.table((offer.max_mw for offer in offers), np.inf)
        idle = case.table((offer.idle_mw for offer in offers[self.idle]), np.nan)
        quick = units.startup_limit * case.table(unit.quick_start for unit in thermal)
        offered[self.idle] = np.where(np.isnan(idle), quick, idle)
        limit = np.minimum(np.vstack(able), offered) * np.isin(kinds, rules.held_by)[:, None]

        inner = self.leads_to[:, self.product_of == index].any(axis=1)
        price = case.table(offer.price_per_mwh for offer in offers)
        nested = np.union1d(self.product_of[inner], [index])
        return Product(rules, limit, self.has_use(index) & (limit > 0), price, nested)


def _chains(reserves: list[Reserve]) -> Bools:
    index = {name: row for row, name in enumerate(ids_of(reserves))}
    leads_to = np.eye(len(reserves), dtype=bool)
    for row, reserve in enumerate(reserves):
        while reserve.counts_towards:
            leads_to[row, index[reserve.counts_towards]] = True
            reserve = reserves[index[reserve.counts_towards]]
    return leads_to
