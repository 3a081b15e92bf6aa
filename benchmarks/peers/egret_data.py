"""A request in Egret's format."""

from typing import Any

import networkx as nx
import numpy as np

from solver_core.arrays import Floats
from solver_core.case.indexed import Case
from solver_core.case.network import Line, Storage, ThermalUnit

from . import PeerCannotStateError, require_absent

Element = dict[str, Any]

# Egret prices every limit. This is its own default, for those that a request keeps hard.
HARD_LIMIT_PER_MWH = 1e6


def model_data(case: Case) -> Element:
    network, penalties = case.network, case.request.penalties
    outages = _outages(case)
    require_absent(
        "Egret",
        unit_outages=case.request.contingencies.units,
        unequal_prices_for_shortage_and_surplus=(
            penalties.unserved_load_per_mwh != penalties.surplus_per_mwh
        ),
        one_overload_price_for_all_outages=(
            outages and penalties.overload_per_mwh and not penalties.outage_overload_per_mwh
        ),
    )
    system = {
        "time_keys": list(range(case.periods)),
        "time_period_length_minutes": round(case.hours * 60),
        "baseMVA": network.base_mva,
        "reference_bus": case.bus_ids[0],
        "reference_bus_angle": 0.0,
        "load_mismatch_cost": penalties.unserved_load_per_mwh or HARD_LIMIT_PER_MWH,
        "contingency_flow_violation_cost": penalties.outage_overload_per_mwh or HARD_LIMIT_PER_MWH,
    }
    if has_native_reserve(case):
        (reserve,) = network.reserves
        system["reserve_requirement"] = _series(case.table([reserve.requirement_mw])[0])
        system["reserve_shortfall_cost"] = (
            reserve.shortfall_penalty_per_mwh
            or penalties.reserve_shortfall_per_mwh
            or HARD_LIMIT_PER_MWH
        )
    elif network.reserves:
        system["reserve_requirement"] = 0.0  # makes Egret declare its reserve variables
    thermal = {u.id: _thermal(case, index, u) for index, u in enumerate(network.thermal_units)}
    return {
        "system": system,
        "elements": {
            "bus": {bus: {} for bus in case.bus_ids},
            "generator": thermal | _renewables(case),
            "load": _loads(case),
            "branch": {line.id: _branch(case, line) for line in network.lines},
            "dc_branch": _dc_branches(case),
            "interface": _interfaces(case),
            "storage": {store.id: _storage(store, case.hours) for store in network.storage},
            "contingency": {line: {"branch_contingency": line} for line in outages},
        },
    }


def has_native_reserve(case: Case) -> bool:
    """Egret has one requirement for all units, and counts responsive load that is served in it."""
    network = case.network
    return (
        [(reserve.buses, reserve.units) for reserve in network.reserves] == [(None, None)]
        and all(unit.reserve_limit_mw is None for unit in network.thermal_units)
        and not network.responsive_loads
    )


def _series(values: Floats | list[Any]) -> Any:
    values = values.tolist() if isinstance(values, np.ndarray) else values
    if all(value == values[0] for value in values):
        return values[0]
    return {"data_type": "time_series", "values": values}


def _constant(value: Any, what: str) -> Any:
    if isinstance(value, list) and len(set(value)) > 1:
        raise PeerCannotStateError(f"Egret is not given: {what} that varies by period")
    return value[0] if isinstance(value, list) else value


def _thermal(case: Case, index: int, unit: ThermalUnit) -> Element:
    units, hours = case.units, case.hours
    low, high = units.min_mw[index], units.max_mw[index]
    fixed = [
        1 if must else None if may else 0
        for must, may in zip(units.must_be_on[index], units.may_be_on[index], strict=True)
    ]
    mw = case.table(point.mw for point in unit.cost_curve).T
    cost = case.table(point.cost_per_h for point in unit.cost_curve).T
    curves = [
        {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": points}
        for points in np.stack([mw, cost], axis=2).tolist()
    ]
    return {
        "generator_type": "thermal",
        "bus": unit.bus,
        "p_min": _series(low),
        "p_max": _series(high),
        "p_cost": _series(curves),
        "ramp_up_60min": units.ramp_up[index] / hours,
        "ramp_down_60min": units.ramp_down[index] / hours,
        # Egret multiplies the room above the minimum by the period's length.
        "startup_capacity": _series(low + (units.startup_limit[index] - low) / hours),
        "shutdown_capacity": _series(low + (units.shutdown_limit[index] - low) / hours),
        "min_up_time": unit.min_up_h,
        "min_down_time": unit.min_down_h,
        "initial_status": units.initial_status_h[index],
        "initial_p_output": units.initial_mw[index],
        "startup_cost": _startup_cost(case, index, unit),
        "shutdown_cost": unit.shutdown_cost,
        "fixed_commitment": _series(fixed),
    }


def _startup_cost(case: Case, index: int, unit: ThermalUnit) -> list[tuple[float, float]]:
    """Egret wants the first tier at the minimum down time, and no two alike in lag or cost."""
    first, *later = case.units.startup_tiers[index]
    shortest = max(np.ceil(unit.min_down_h / case.hours - 1e-9), 1)
    cost_by_lag = {shortest: first.cost}
    for tier in later:
        if tier.cost > max(cost_by_lag.values()):
            cost_by_lag[max(np.ceil(tier.offline_h / case.hours - 1e-9), shortest)] = tier.cost
    return [
        (unit.min_down_h if lag == shortest else float(lag * case.hours), cost)
        for lag, cost in cost_by_lag.items()
    ]


def _renewables(case: Case) -> Element:
    available = case.series.forecast[: case.series.farms]
    return {
        f"renewable {farm.id}": {
            "generator_type": "renewable",
            "bus": farm.bus,
            "p_min": _series(share * most),
            "p_max": _series(most),
            "p_cost": _series(case.table([farm.cost_per_mwh])[0]),
        }
        for farm, most, share in zip(
            case.network.renewables, available, case.series.must_take, strict=True
        )
    }


def _loads(case: Case) -> Element:
    fixed = {
        f"at {bus}": {"bus": bus, "p_load": _series(load)}
        for bus, load in zip(case.bus_ids, case.bus_load, strict=True)
    }
    return fixed | {
        f"responsive {load.id}": {
            "bus": load.bus,
            "p_load": _series(case.table([load.max_mw])[0]),
            "p_price": _series(case.table([load.value_per_mwh])[0]),
        }
        for load in case.network.responsive_loads
    }


def _branch(case: Case, line: Line) -> Element:
    limit = _constant(line.limit_mw, "a line limit")
    emergency = _constant(line.emergency_limit_mw, "a line limit")
    plain = line.tap_ratio == 1 and line.phase_shift_deg == 0
    price = line.overload_penalty_per_mwh or case.request.penalties.overload_per_mwh
    return {
        "from_bus": line.from_bus,
        "to_bus": line.to_bus,
        "reactance": line.reactance_pu,
        "branch_type": "line" if plain else "transformer",
        "transformer_tap_ratio": line.tap_ratio,
        "transformer_phase_shift": line.phase_shift_deg,
        "rating_long_term": limit,
        "rating_emergency": limit if emergency is None else emergency,
        "violation_penalty": price,
    }


def _dc_branches(case: Case) -> Element:
    links = {}
    for link in case.network.hvdc_links:
        low, high = (_constant(limit, "a link limit") for limit in (link.min_mw, link.max_mw))
        require_absent("Egret", asymmetric_links=low != -high)
        links[link.id] = {
            "from_bus": link.from_bus,
            "to_bus": link.to_bus,
            "rating_long_term": high,
        }
    return links


def _interfaces(case: Case) -> Element:
    interfaces = {}
    for interface in case.network.interfaces:
        weights = interface.line_weights
        require_absent("Egret", fractional_interface_weights=set(weights.values()) - {-1, 0, 1})
        low, high = (_constant(mw, "a limit") for mw in (interface.min_mw, interface.max_mw))
        interfaces[interface.id] = {
            "lines": list(weights),
            "line_orientation": [round(weight) for weight in weights.values()],
            "minimum_limit": -1e9 if low is None else low,
            "maximum_limit": 1e9 if high is None else high,
            "violation_penalty": (
                interface.overload_penalty_per_mwh or case.request.penalties.overload_per_mwh
            ),
        }
    return interfaces


def _storage(store: Storage, hours: float) -> Element:
    require_absent(
        "Egret", simultaneous_charging=store.simultaneous, final_cap=store.final_max_level_mwh
    )
    given = {name: _constant(value, name) for name, value in store}
    size, retention = given["max_level_mwh"], given["retention_per_h"]
    ramps = [f"ramp_{way}_{side}_60min" for way in ("up", "down") for side in ("input", "output")]
    return dict.fromkeys(ramps, 1e6) | {
        "bus": store.bus,
        "energy_capacity": size,
        "minimum_state_of_charge": given["min_level_mwh"] / size,
        # Egret loses nothing in the first period.
        "initial_state_of_charge": store.initial_level_mwh * retention**hours / size,
        "end_state_of_charge": (store.final_min_level_mwh or 0) / size,
        "min_charge_rate": given["min_charge_mw"],
        "max_charge_rate": given["max_charge_mw"],
        "min_discharge_rate": given["min_discharge_mw"],
        "max_discharge_rate": given["max_discharge_mw"],
        "charge_efficiency": given["charge_efficiency"],
        "discharge_efficienty": given["discharge_efficiency"],  # Egret's spelling
        "retention_rate_60min": retention,
        "charge_cost": given["charge_cost_per_mwh"],
        "discharge_cost": given["discharge_cost_per_mwh"],
    }


def _outages(case: Case) -> list[str]:
    """Egret stops at an outage that splits the grid, which a request leaves uncovered."""
    wanted, lines = case.request.contingencies.lines, case.network.lines
    if not wanted:
        return []
    graph = nx.MultiGraph((line.from_bus, line.to_bus) for line in lines)
    bridges = {frozenset(ends) for ends in nx.bridges(graph)}
    return [
        line.id
        for line in lines
        if (wanted == "all" or line.id in wanted)
        and frozenset((line.from_bus, line.to_bus)) not in bridges
    ]
