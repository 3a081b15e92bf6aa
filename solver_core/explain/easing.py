"""Variants of a request in which nothing costs anything, but breaking a limit."""

from typing import TypeVar

from pydantic import BaseModel

from ..case.network import CostPoint, Load, Network, Renewable, Storage, ThermalUnit
from ..case.request import Penalties, Request

# Where easing a line or shedding load would both do, the line is the cause.
PRICES = {"imbalance": 1000.0, "overload": 900.0, "reserve": 500.0}
# For a limit that the request itself lets break.
NEARLY_FREE = 1e-3
UNLIMITED_MW = 1e7

Model = TypeVar("Model", bound=BaseModel)
Holder = TypeVar("Holder", ThermalUnit, Storage, Renewable)


def _changed(model: Model, **fields: object) -> Model:
    return model.model_copy(update=fields)


def _for_nothing(holder: Holder, **fields: object) -> Holder:
    offers = {k: _changed(offer, price_per_mwh=0.0) for k, offer in holder.reserve_offers.items()}
    return _changed(holder, reserve_offers=offers, **fields)


def without_costs(request: Request) -> Request:
    """Any schedule that exists is then optimal."""
    network = request.network
    units = [
        _for_nothing(
            unit,
            cost_curve=[CostPoint(mw=0.0, cost_per_h=0.0)],
            startup_cost=0.0,
            shutdown_cost=0.0,
            regulation_cost_per_h=0.0,
        )
        for unit in network.thermal_units
    ]
    free = _changed(
        network,
        thermal_units=units,
        renewables=[_for_nothing(farm, cost_per_mwh=0.0) for farm in network.renewables],
        responsive_loads=[_changed(load, value_per_mwh=0.0) for load in network.responsive_loads],
        storage=[
            _for_nothing(
                store, charge_cost_per_mwh=0.0, discharge_cost_per_mwh=0.0, spill_cost_per_mwh=0.0
            )
            for store in network.storage
        ],
        hvdc_links=[_changed(link, cost_per_mwh=0.0) for link in network.hvdc_links],
    )
    return _changed(request, network=free, warm_start=None, previous=None)


def eased(request: Request) -> Request:
    """Every limit on balance, flow and reserve may be broken, so the optimum breaks the fewest."""
    given, network = request.penalties, request.network

    def price(kind: str, *prices_given: float | None) -> float:
        return NEARLY_FREE if any(prices_given) else PRICES[kind]

    def overload(own: float | None) -> float:
        return price("overload", own, given.overload_per_mwh)

    def shortfall(own: float | None) -> float:
        return price("reserve", own, given.reserve_shortfall_per_mwh)

    soft = _changed(
        without_costs(request).network,
        lines=[
            _changed(line, overload_penalty_per_mwh=overload(line.overload_penalty_per_mwh))
            for line in network.lines
        ],
        interfaces=[
            _changed(each, overload_penalty_per_mwh=overload(each.overload_penalty_per_mwh))
            for each in network.interfaces
        ],
        reserves=[
            _changed(each, shortfall_penalty_per_mwh=shortfall(each.shortfall_penalty_per_mwh))
            for each in network.reserves
        ],
    )
    penalties = Penalties(
        unserved_load_per_mwh=price("imbalance", given.unserved_load_per_mwh),
        surplus_per_mwh=price("imbalance", given.surplus_per_mwh),
        outage_overload_per_mwh=price("overload", given.outage_overload_per_mwh),
    )
    return _changed(request, network=soft, penalties=penalties, warm_start=None)


def only(request: Request, ids: list[tuple[str, str]]) -> Request:
    """These ("unit" | "storage", id) alone on one bus, where any output or intake will do."""
    network, bus = without_costs(request).network, request.network.buses[0]
    alone = Network(
        buses=[bus],
        thermal_units=[
            _changed(unit, bus=bus.id) for unit in network.thermal_units if ("unit", unit.id) in ids
        ],
        storage=[
            _changed(store, bus=bus.id) for store in network.storage if ("storage", store.id) in ids
        ],
        loads=[Load(id="sink", bus_shares={bus.id: 1.0})],
    )
    periods = request.forecast.periods
    supply = Renewable(id="supply", bus=bus.id, capacity_mw=UNLIMITED_MW)
    series = {"renewables": {"supply": [UNLIMITED_MW] * periods}}
    series["loads"] = {"sink": [UNLIMITED_MW / 2] * periods}
    return Request(
        network=_changed(alone, renewables=[supply]),
        forecast=_changed(request.forecast, **series),
        initial_state=request.initial_state,
    )
