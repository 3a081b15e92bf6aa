"""PyPSA's committable generators and cycle-based power flow, with convex costs added as rows."""

import logging
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from solver_core import Request
from solver_core.arrays import Floats
from solver_core.case.indexed import Case, ids_of

from . import InfeasibleError, PeerAnswer, require_absent

for _library in ("pypsa", "linopy"):
    logging.getLogger(_library).setLevel(logging.ERROR)
warnings.filterwarnings("ignore", category=FutureWarning, module="pypsa")


def solve(request: Request, gap: float, on_start: Callable[[], None] = lambda: None) -> PeerAnswer:
    """Solve the forecast case. Translating the request is not on PyPSA's clock."""
    case = Case(request)
    network = to_network(case)
    on_start()
    started = time.perf_counter()
    _, ending = network.optimize(
        solver_name="highs",
        io_api="direct",
        extra_functionality=lambda network, _: _add_unit_rows(network, case),
        include_objective_constant=False,
        solver_options={"mip_rel_gap": gap, "output_flag": False},
    )
    seconds = time.perf_counter() - started
    if ending != "optimal":
        raise InfeasibleError(ending)
    return PeerAnswer(seconds, float(network.objective))


def to_network(case: Case) -> pypsa.Network:
    require_plain(case)
    network = pypsa.Network()
    network.set_snapshots(range(case.periods))
    network.snapshot_weightings = network.snapshot_weightings * case.hours
    network.add("Bus", case.bus_ids)
    network.add("Load", case.bus_ids, bus=case.bus_ids, p_set=_frame(case.bus_load, case.bus_ids))
    if lines := case.network.lines:
        limits = case.table((line.limit_mw for line in lines), none=1e7)
        network.add(
            "Line",
            ids_of(lines),
            bus0=[line.from_bus for line in lines],
            bus1=[line.to_bus for line in lines],
            x=[line.reactance_pu * line.tap_ratio / case.network.base_mva for line in lines],
            s_nom=1.0,
            s_max_pu=_frame(limits, ids_of(lines)),
        )
    if farms := case.network.renewables:
        names = [f"renewable {farm.id}" for farm in farms]
        available = case.series.forecast[: len(farms)]
        network.add(
            "Generator",
            names,
            bus=[farm.bus for farm in farms],
            p_nom=1.0,
            p_max_pu=_frame(available, names),
            p_min_pu=_frame(available * case.series.must_take, names),
            marginal_cost=_frame(case.table(farm.cost_per_mwh for farm in farms), names),
        )
    _add_units(network, case)
    return network


def require_plain(case: Case) -> None:
    network, request = case.network, case.request
    require_absent(
        "PyPSA",
        startup_tiers=any(len(tiers) > 1 for tiers in case.units.startup_tiers),
        reserves=any(np.any(reserve.requirement_mw) for reserve in network.reserves),
        storage=network.storage,
        responsive_loads=network.responsive_loads,
        links=network.hvdc_links,
        interfaces=network.interfaces,
        phase_shifts=any(line.phase_shift_deg for line in network.lines),
        outages=request.contingencies.lines or request.contingencies.units,
        penalties=any(request.penalties.model_dump().values())
        or any(line.overload_penalty_per_mwh for line in network.lines),
    )


def _frame(table: Floats, names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(table.T, columns=names)


def _add_units(network: pypsa.Network, case: Case) -> None:
    units = case.units
    size = units.max_mw.max(axis=1).clip(1e-6)
    periods_before = np.ceil(abs(units.initial_status_h) / case.hours).astype(int)
    first_slope = units.segment_slope[:, :, 0]
    network.add(
        "Generator",
        units.ids,
        bus=[unit.bus for unit in case.network.thermal_units],
        committable=True,
        p_nom=size,
        p_min_pu=_frame(units.min_mw / size[:, None], units.ids),
        p_max_pu=_frame(units.max_mw / size[:, None], units.ids),
        p_init=units.initial_mw,
        marginal_cost=_frame(first_slope, units.ids),
        stand_by_cost=_frame(units.cost_at_min - first_slope * units.min_mw, units.ids),
        start_up_cost=[tiers[0].cost for tiers in units.startup_tiers],
        shut_down_cost=units.shutdown_cost,
        min_up_time=units.min_up,
        min_down_time=units.min_down,
        up_time_before=np.where(units.initial_on > 0, periods_before, 0),
        down_time_before=np.where(units.initial_on > 0, 0, periods_before),
        ramp_limit_up=units.ramp_up / size,
        ramp_limit_down=units.ramp_down / size,
        ramp_limit_start_up=units.startup_limit[:, 0] / size,
        ramp_limit_shut_down=units.shutdown_limit[:, 0] / size,
    )


def _add_unit_rows(network: pypsa.Network, case: Case) -> None:
    """Fixed commitments, and each rise of a cost curve's slope as a hinge on output."""
    model, units = network.model, case.units

    def labelled(table: Floats) -> xr.DataArray:
        return xr.DataArray(table.T, {"snapshot": network.snapshots, "name": units.ids})

    power = model["Generator-p"].sel(name=units.ids)
    on = model["Generator-status"].sel(name=units.ids)
    must, may = labelled(units.must_be_on), labelled(units.may_be_on)
    model.add_constraints(on == must, name="fixed", mask=must == may)
    for segment in range(1, units.segment_slope.shape[2]):
        rise = labelled(units.segment_slope[:, :, segment] - units.segment_slope[:, :, segment - 1])
        start = labelled(units.segment_start[:, :, segment])
        beyond = model.add_variables(0, coords=rise.coords, name=f"beyond-{segment}")
        model.add_constraints(beyond >= power - start * on, name=f"hinge-{segment}", mask=rise > 0)
        model.objective += (case.hours * rise * beyond).sum()
