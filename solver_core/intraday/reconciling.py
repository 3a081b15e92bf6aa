"""The least that must give, where the real state is at odds with a request's limits."""

from collections.abc import Iterator

import numpy as np

from ..case.changes import with_limits_changed
from ..case.indexed import Case
from ..case.request import Request, State
from ..case.stores import StoreLimits

NOISE = 1e-6


def reconcile(request: Request, state: State) -> list[str]:
    """Alters the request's stores and `state`, which is its initial one. Returns what it did."""
    network = with_limits_changed(request.network, request.changes, request.forecast)
    case = Case(request.model_copy(update={"network": network}))
    return [*_outputs_within_ramp(case, state), *_levels_within_reach(case)]


def _outputs_within_ramp(case: Case, state: State) -> Iterator[str]:
    """A derate takes effect at once, however slowly the unit would ramp."""
    units = case.units
    for row, name in enumerate(units.ids):
        now = state.thermal_units.get(name)
        if not now or now.status_h < 0 or units.out_of_service[row, 0]:
            continue
        limit = float(np.clip(now.mw, units.min_mw[row, 0], units.max_mw[row, 0]))
        if not -units.ramp_down[row] - NOISE <= limit - now.mw <= units.ramp_up[row] + NOISE:
            yield (
                f"Unit {name} cannot ramp from {now.mw:.6g} MW into its limits, so it is taken to "
                f"be at {limit:.6g} MW already."
            )
            state.thermal_units[name] = now.model_copy(update={"mw": limit})


def _levels_within_reach(case: Case) -> Iterator[str]:
    limits = StoreLimits(case)
    most_gain = limits.max_charge * limits.stored + limits.table("inflow_mw") * case.hours
    most_loss = limits.max_discharge * limits.drawn
    for row, store in enumerate(case.network.storage):
        if store.cyclic:  # It chooses its own start.
            continue
        floor, ceiling = limits.min_level[row].copy(), limits.max_level[row].copy()
        low = high = level = float(limits.initial[row])
        for t, kept in enumerate(limits.kept[row]):
            low, high = low * kept - most_loss[row, t], high * kept + most_gain[row, t]
            floor[t], ceiling[t] = min(floor[t], high), max(ceiling[t], low)
            low, high = max(low, floor[t]), min(high, ceiling[t])
        eased = {"min_level_mwh": floor, "max_level_mwh": ceiling}
        if store.final_min_level_mwh is not None:
            eased["final_min_level_mwh"] = np.minimum(store.final_min_level_mwh, high)
        if store.final_max_level_mwh is not None:
            eased["final_max_level_mwh"] = np.maximum(store.final_max_level_mwh, low)
        for field, reachable in eased.items():
            if (missed := abs(reachable - getattr(store, field)).max()) > 0:
                setattr(store, field, reachable.tolist())
            if missed > NOISE:
                yield (
                    f"From {level:.6g} MWh, store {store.id} cannot meet its {field}, which is "
                    f"eased by {missed:.6g} MWh to the nearest level that it can reach."
                )
