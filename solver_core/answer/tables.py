"""A schedule's tables and its cost, under the request's ids."""

import numpy as np

from ..arrays import Floats
from ..benders.run import Incumbent
from ..case.indexed import by_id, ids_of
from ..case.request import Request
from ..case.units import Units
from ..commitment.formulation import Formulation
from ..grid.system import System
from ..result import Band, Cost, Result, StorageSchedule, Table, UnitSummary
from ..schedule import Schedule, switches
from .carry import commitment_changes, end_state, startup_cost
from .links import fill_links
from .prices import bus_prices
from .reserves import holdings, reserve_prices
from .slack import slack_used, where_any

FULLEST_LINES = 20


def fill_schedule(
    result: Result, system: System, formulation: Formulation, incumbent: Incumbent
) -> None:
    schedule = incumbent.schedule
    case, sources, values = system.case, system.sources, incumbent.values
    network, units, dispatch = case.network, case.units, schedule.dispatch
    on = schedule.on.round()
    power, farms = dispatch[sources.units] * on, ids_of(network.renewables)

    result.units = _unit_summaries(case.request)
    result.renewable_technologies = {f.id: f.technology for f in network.renewables if f.technology}
    result.commitment = dict(zip(units.ids, on.astype(int).tolist(), strict=True))
    result.dispatch_mw = by_id(units.ids, power)
    if incumbent.findings or case.request.uncertainty or case.request.scenarios:
        low, high = (edge[sources.units] * on for edge in (schedule.low, schedule.high))
        result.band_mw = bands_by_id(units.ids, low, high)
    if system.reserves.has_spinning:
        result.reserve_mw = by_id(units.ids, formulation.reserves.spinning.value(values).clip(0))
    result.reserve_products_mw, reserve_cost = holdings(system, formulation, values, on)
    result.renewable_dispatch_mw = by_id(farms, dispatch[sources.farms])
    curtailed = case.series.forecast[: len(farms)] - dispatch[sources.farms]
    result.curtailment_mw = by_id(farms, curtailed.clip(0))
    result.responsive_load_mw = by_id(
        ids_of(network.responsive_loads), dispatch[sources.responsive]
    )
    fill_links(result, system, schedule)
    shedding = [case.bus_ids[bus] for bus in sources.unserved_buses]
    result.unserved_load_mw = where_any(shedding, dispatch[sources.unserved])
    result.surplus_mw = where_any(
        case.bus_ids[: len(sources.surplus_buses)], dispatch[sources.surplus]
    )
    _fill_flows(result, system, dispatch)

    stores = ids_of(network.storage)
    charge, discharge, level = (table.value(values) for table in formulation.stores[:3])
    result.storage = store_tables(system, system.stores.start(level), charge, discharge, level)
    if result.band_mw:
        bands = bands_by_id(stores, schedule.low[sources.storage], schedule.high[sources.storage])
        for store in (store for store in network.storage if store.corrective_mw):
            result.storage[store.id].band_mw = bands[store.id]
        result.standby_mw = standby_table(system, schedule)

    slack = slack_used(system, schedule, formulation.reserves.shortfall.value(values))
    result.slack = [violation for violation, _ in slack]
    costs = {
        "energy": units.hourly_cost(on, power).sum() * case.hours,
        "startup": startup_cost(case, on),
        "shutdown": units.shutdown_cost @ switches(units, on)[1].sum(axis=1),
        "renewables": formulation.renewable_cost.value(values).sum(),
        "storage": formulation.storage_cost.value(values).sum(),
        "responsive_load": formulation.responsive_cost.value(values).sum(),
        "penalties": sum(violation.mw * price for violation, price in slack) * case.hours,
        "commitment_changes": units.change_cost * units.differs(on).sum(),
        "reserves": reserve_cost,
        "hvdc_links": formulation.link_cost.value(values).sum(),
    }
    result.cost = Cost(total=sum(costs.values()), **costs)
    result.prices_per_mwh, result.price_components = bus_prices(system, incumbent.binding_rows)
    result.reserve_prices_per_mwh = reserve_prices(system, incumbent.binding_rows)
    kept = case.request.forecast.binding_periods
    result.end_state = end_state(case, on[:, :kept], power[:, :kept], level[:, :kept])
    result.end_state_at = case.request.forecast.time_of(kept)
    result.commitment_changes = commitment_changes(case.units, on)


def _unit_summaries(request: Request) -> dict[str, UnitSummary]:
    """From the request, as the solver cuts a vast unit down to what the system can take."""
    units, states = Units(request), request.initial_state and request.initial_state.thermal_units
    low, high = by_id(units.ids, units.min_mw), by_id(units.ids, units.max_mw)
    rows = zip(request.network.thermal_units, units.initial_on, units.initial_mw, strict=True)
    return {
        unit.id: UnitSummary(
            technology=unit.technology,
            min_mw=low[unit.id],
            max_mw=high[unit.id],
            initial_on=bool(on),
            initial_mw=None
            if on and unit.initial_mw is None and unit.id not in (states or {})
            else mw,
        )
        for unit, on, mw in rows
    }


def bands_by_id(ids: list[str], low: Floats, high: Floats) -> dict[str, Band]:
    lows, highs = by_id(ids, low), by_id(ids, high)
    return {name: Band(low=lows[name], high=highs[name]) for name in ids}


def store_tables(system: System, start: Floats, *use: Floats) -> dict[str, StorageSchedule]:
    """`use` is the charge, the discharge and the level."""
    ids, limits = ids_of(system.case.network.storage), system.stores
    charge, discharge, level, spill = (
        by_id(ids, table) for table in (*use, limits.spill_mw(start, *use))
    )
    return {
        name: StorageSchedule(
            charge_mw=charge[name],
            discharge_mw=discharge[name],
            level_mwh=level[name],
            spill_mw=spill[name] if spills else None,
        )
        for name, (spills,) in zip(ids, limits.spills, strict=True)
    }


def standby_table(system: System, schedule: Schedule) -> Table:
    quick = system.quick_starts
    stands_by = 0 if schedule.standby is None else schedule.standby.round()
    return by_id(
        [system.case.units.ids[unit] for unit in quick.units], quick.standby_mw * stands_by
    )


def _fill_flows(result: Result, system: System, dispatch: Floats) -> None:
    lines, limits = system.grid.line_ids, system.limits
    flows = system.grid.flows(system.sources.placement @ dispatch)
    result.line_flows_mw = by_id(lines, flows)
    result.interface_flows_mw = by_id(
        limits.ids[len(lines) :], limits.with_interfaces(flows)[len(lines) :]
    )
    loading = abs(flows) / np.maximum(limits.normal, 1e-6)
    limited = np.flatnonzero(np.isfinite(limits.normal).any(axis=1))
    fullness = loading[limited].max(axis=1).round(6) + 1e-6 * loading[limited].mean(axis=1)
    fullest = limited[np.argsort(-fullness, kind="stable")[:FULLEST_LINES]]
    result.line_loading = by_id([lines[line] for line in fullest], loading[fullest])
