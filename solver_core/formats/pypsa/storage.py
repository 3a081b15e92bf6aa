"""PyPSA's storage units and stores."""

import numpy as np

from ...arrays import Floats
from ..draft import Component
from .assets import Asset
from .generators import capacity


def read_storage_unit(unit: Asset) -> None:
    size = capacity(unit, "p_nom")
    if not unit.holds("inflow"):
        unit.unused("spill_cost")
    elif unit.profile("inflow").any():
        unit.unsupported("inflow", "an inflow")
    top = unit.draft.profile(size * unit.number("max_hours", 1))
    unit.draft.add(
        "storage",
        unit.id,
        max_charge_mw=-size * unit.profile("p_min_pu", -1),
        max_discharge_mw=size * unit.profile("p_max_pu", 1),
        charge_efficiency=unit.profile("efficiency_store", 1),
        discharge_efficiency=unit.profile("efficiency_dispatch", 1),
        discharge_cost_per_mwh=unit.profile("marginal_cost", 0),
        **_levels(unit, 0 * top, top, "state_of_charge", "cyclic_state_of_charge"),
    )


def read_store(store: Asset) -> None:
    size, price = capacity(store, "e_nom"), store.profile("marginal_cost", 0)
    bottom, top = size * store.profile("e_min_pu", 0), size * store.profile("e_max_pu", 1)
    fields = _levels(store, bottom, top, "e", "e_cyclic")
    # A store has no power limit, but cannot move more than it holds in a period.
    most = max(top.max(), fields["initial_level_mwh"]) / store.draft.hours
    store.draft.add(
        "storage",
        store.id,
        max_charge_mw=most,
        max_discharge_mw=most,
        charge_cost_per_mwh=-price,
        discharge_cost_per_mwh=price,
        **fields,
    )


def _levels(asset: Asset, bottom: Floats, top: Floats, level: str, cyclic: str) -> Component:
    initial, fixed = asset.number(f"{level}_initial", 0), asset.gappy(f"{level}_set")
    retention = 1 - asset.profile("standing_loss", 0)
    ends = {}
    if asset.holds(cyclic):
        what = "an initial level that is free but equal to the final one"
        asset.unsupported(cyclic, what, f"it starts and ends at {level}_initial")
        ends = {"final_min_level_mwh": initial, "final_max_level_mwh": initial}
    # PyPSA loses nothing in the first period, so the level is raised by what a request loses.
    initial = float(initial / retention[0] ** asset.draft.hours)
    top = np.where(np.isnan(fixed), top, fixed)
    return ends | {
        "bus": asset.text("bus"),
        "min_level_mwh": np.where(np.isnan(fixed), bottom, fixed),
        "max_level_mwh": top if initial <= top[0] else top.tolist(),
        "initial_level_mwh": initial,
        "retention_per_h": retention,
        "simultaneous": True,
    }
