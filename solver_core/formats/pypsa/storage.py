"""PyPSA's storage units and stores."""

import numpy as np

from ...arrays import Floats
from ..draft import Component
from .assets import Asset


def read_storage_unit(unit: Asset) -> None:
    size, inflow = unit.capacity("p_nom"), unit.profile("inflow", 0)
    if not inflow.any():
        unit.unused("spill_cost")
    charge, efficiency = -size * unit.profile("p_min_pu", -1), unit.profile("efficiency_store", 1)
    # A reservoir has no pump, which pypsa-eur says with an efficiency of 0.
    if (wasted := charge * (efficiency == 0)).any():
        fields = {"bus": unit.text("bus"), "max_mw": wasted, "value_per_mwh": 0.0}
        unit.draft.add("responsive_loads", f"{unit.id} (wasting)", unit, **fields)
    top = unit.draft.profile(size * unit.number("max_hours", 1))
    unit.add(
        "storage",
        max_charge_mw=charge - wasted,
        max_discharge_mw=size * unit.profile("p_max_pu", 1),
        charge_efficiency=np.where(efficiency == 0, 1.0, efficiency),
        discharge_efficiency=unit.profile("efficiency_dispatch", 1),
        discharge_cost_per_mwh=unit.profile("marginal_cost", 0),
        inflow_mw=inflow if inflow.any() else None,
        spill_cost_per_mwh=unit.profile("spill_cost", 0) if inflow.any() else None,
        **_levels(unit, 0 * top, top, "state_of_charge", "cyclic_state_of_charge"),
    )


def read_store(store: Asset) -> None:
    size, price = store.capacity("e_nom"), store.profile("marginal_cost", 0)
    bottom, top = size * store.profile("e_min_pu", 0), size * store.profile("e_max_pu", 1)
    fields = _levels(store, bottom, top, "e", "e_cyclic")
    # A store has no power limit, but cannot move more than it holds in a period.
    most = max(top.max(), fields.get("initial_level_mwh", 0)) / store.draft.hours
    taken = any(other["id"] == store.id for other in store.draft.network["storage"])
    store.draft.add(
        "storage",
        f"store {store.id}" if taken else store.id,
        store,
        max_charge_mw=most,
        max_discharge_mw=most,
        charge_cost_per_mwh=-price,
        discharge_cost_per_mwh=price,
        **fields,
    )


def _levels(asset: Asset, bottom: Floats, top: Floats, level: str, cyclic: str) -> Component:
    retention = 1 - asset.profile("standing_loss", 0)
    bottom, top = asset.pinned(f"{level}_set", bottom, top)
    fields = {
        "bus": asset.text("bus"),
        "min_level_mwh": bottom,
        "max_level_mwh": top,
        "retention_per_h": retention,
        "simultaneous": True,
    }
    if asset.holds(cyclic):
        asset.unused(f"{level}_initial")
        return fields | {"cyclic": True}
    # PyPSA loses nothing in the first period, so the level is raised by what a request loses.
    initial = float(asset.number(f"{level}_initial", 0) / retention[0] ** asset.draft.hours)
    ceiling = top if initial <= top[0] else top.tolist()  # only a list may begin below the level
    return fields | {"initial_level_mwh": initial, "max_level_mwh": ceiling}
