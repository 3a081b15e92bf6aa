"""What a case holds, read from the request itself, so that the tests can count their reach."""

import numpy as np

from tests.oracle.extensive_form import COUPLER_PU, is_radial
from tests.oracle.mixed_cases import HUGE_MW
from tests.oracle.vertices import changes_sign


def features(request):
    """By name, whether the request has each."""
    network, loads, outages = request.network, request.forecast.loads, request.contingencies
    units, lines, farms = network.thermal_units, network.lines, network.renewables
    varying = [unit.max_mw for unit in units if isinstance(unit.max_mw, list)]
    couplers = [line for line in lines if abs(line.reactance_pu) < COUPLER_PU]
    emergency_only = any(line.limit_mw is None and line.emergency_limit_mw for line in lines)
    uncertain = request.uncertainty.errors.loads if request.uncertainty else {}
    found = {
        "minimum time": any(unit.min_up_h or unit.min_down_h for unit in units),
        "ramp": any((unit.ramp_up_mw_per_h or HUGE_MW) < HUGE_MW for unit in units),
        "start-up tiers": any(isinstance(unit.startup_cost, list) for unit in units),
        "must run": any(unit.must_run for unit in units),
        "fixed commitment": any(unit.fixed_commitment for unit in units),
        "derate": any(len(set(limits) - {0}) > 1 for limits in varying),
        "unit outage": any(0 in limits for limits in varying),
        "must-take farm": any(np.any(farm.min_mw) for farm in farms),
        "farm that cannot be curtailed": not all(farm.curtailable for farm in farms),
        "distributed load": any(len(load.bus_shares) > 1 for load in network.loads),
        "negative load": any(max(series) < 0 for series in loads.values()),
        "uncertain load that changes sign": any(changes_sign(request, name) for name in uncertain),
        "storage": network.storage,
        "responsive load": network.responsive_loads,
        "fixed link": any(not link.corrective_mw for link in network.hvdc_links),
        "reacting link": uncertain and any(link.corrective_mw for link in network.hvdc_links),
        "reserve": network.reserves,
        "interface": network.interfaces,
        "phase shifter": any(line.phase_shift_deg for line in lines),
        "islands": _rank(network) < len(network.buses) - 1,
        "penalty": any(request.penalties.model_dump().values()),
        "line outage": outages.lines and not all(is_radial(network, line) for line in lines),
        "unit loss": outages.units,
        "only an emergency limit": emergency_only and (outages.lines or outages.units),
        "coupler": couplers,
        "loss of a coupler": outages.lines and not all(is_radial(network, c) for c in couplers),
        "huge limit": any(unit.startup_limit_mw == HUGE_MW for unit in units),
        "huge unit": any(unit.max_mw == HUGE_MW for unit in units),
        "sliver": "sliver" in loads,
        "horizon of minutes": request.forecast.periods * request.forecast.period_minutes <= 15,
        "bands": request.uncertainty and request.options.redispatch == "bands",
    }
    return {name: bool(present) for name, present in found.items()}


def reactions(request):
    """The same for what reacts. It counts only where there is something to react to."""
    network, lost = request.network, request.contingencies.units
    turbines = [unit for unit in network.thermal_units if unit.quick_start]
    stores = [store for store in network.storage if store.corrective_mw]
    kinds = {
        "quick start": turbines,
        "reacting store": stores,
        "reacting load": any(load.corrective_mw for load in network.responsive_loads),
    }
    found = {f"{name} after a loss": lost and present for name, present in kinds.items()}
    kinds |= {
        "quick start with a minimum time": any(u.min_up_h or u.min_down_h for u in turbines),
        "reacting store with a minimum": any(s.min_charge_mw or s.min_discharge_mw for s in stores),
        "reacting store in bands": stores and request.options.redispatch == "bands",
    }
    found |= {name: request.uncertainty and present for name, present in kinds.items()}
    return {name: bool(present) for name, present in found.items()}


def _rank(network):
    ends = [
        [(bus.id == line.from_bus) - (bus.id == line.to_bus) for bus in network.buses]
        for line in network.lines
    ]
    return np.linalg.matrix_rank(ends) if ends else 0
