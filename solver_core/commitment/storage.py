"""Storage, and the band within which a scenario may move it."""

from typing import NamedTuple

import numpy as np

from ..algebra import Expression
from ..case.stores import StoreLimits
from .band import Banded
from .statement import Statement


class Stores(NamedTuple):
    charge: Expression
    discharge: Expression
    level: Expression
    spill: Expression
    """MWh."""
    charging: Expression
    """The modes, for the stores that need them."""
    discharging: Expression


def add_storage(model: Statement, limits: StoreLimits) -> Stores:
    lowest, highest = limits.min_level.copy(), limits.max_level.copy()
    lowest[:, -1] = np.maximum(lowest[:, -1], limits.final_min)
    highest[:, -1] = np.minimum(highest[:, -1], limits.final_max)
    level = model.variable("level", lowest, highest)
    charge = model.variable("charge", 0, limits.max_charge)
    discharge = model.variable("discharge", 0, limits.max_discharge)
    spill = model.variable("spill", 0, limits.inflow, where=limits.inflow > 0)
    kept = _kept(limits, level, level)
    gained = charge * limits.stored - discharge * limits.drawn + limits.inflow - spill
    model.require("level_balance", level.equals(kept + gained))

    modes, switched = [], limits.exclusive | limits.has_minimum
    for name, power, least, most in (
        ("charge", charge, limits.min_charge, limits.max_charge),
        ("discharge", discharge, limits.min_discharge, limits.max_discharge),
    ):
        # One for every period of a store, so that the search can tell whose each integer is.
        where = np.asarray(switched.any(axis=1, keepdims=True))
        mode = model.variable(f"{name}_on", 0, np.ones_like(most), integer=True, where=where)
        model.require(f"most_{name}", power <= mode * most, where=switched)
        model.require(f"least_{name}", power >= mode * least, where=least > 0)
        modes.append(mode)
    model.require("one_direction", modes[0] + modes[1] <= 1, where=limits.exclusive)
    return Stores(charge, discharge, level, spill, *modes)


def storage_cost(limits: StoreLimits, stores: Stores, hours: float) -> Expression:
    charging = stores.charge * limits.table("charge_cost_per_mwh")
    wear = (charging + stores.discharge * limits.table("discharge_cost_per_mwh")) * hours
    return wear + stores.spill * limits.table("spill_cost_per_mwh")


def _kept(limits: StoreLimits, path: Expression, scheduled: Expression) -> Expression:
    """What is left of the level before each period, along a path that starts as the schedule."""
    periods = np.arange(limits.kept.shape[1])
    returned = scheduled[:, periods[-1] + 0 * periods] * np.outer(limits.cyclic, periods == 0)
    return (path.earlier(initial=limits.initial * ~limits.cyclic) + returned) * limits.kept


def add_store_band(model: Statement, limits: StoreLimits, stores: Stores, *, lasts: bool) -> Banded:
    """Level-safe if each edge, held all day, keeps the level. Unless errors last: for a period."""
    charge, discharge, level, spill, charging, discharging = stores
    base, reach, reacts = discharge - charge, limits.reach, limits.reacts
    if not reacts.any():
        return Banded.rigid(base)
    up = model.variable("store_up", 0, reach, where=reacts)
    # To discharge less spares more energy than to charge more stores.
    spared = model.variable("store_spared", 0, reach, where=reacts)
    added = model.variable("store_added", 0, reach, where=reacts)
    low, high = base - spared - added, base + up
    model.require("store_reach", spared + added <= reach, reacts)
    model.require("store_lowest", low >= -limits.max_charge, reacts)
    model.require("store_highest", high <= limits.max_discharge, reacts)

    lowest = model.variable("lowest_level", limits.min_level, limits.max_level, where=reacts)
    start = _kept(limits, lowest if lasts else level, level) + limits.inflow
    for rate in (limits.drawn, limits.stored):
        drained = lowest <= start - high * rate
        model.require("lowest_level", drained, reacts, "level_safe" if lasts else None)
    # The schedule may not spill what the band's top counts on.
    model.require("spill_is_spare", lowest <= level, reacts & limits.spills)
    surplus = model.variable("level_surplus", 0, limits.max_level, where=reacts)
    gained = (
        surplus.earlier() * (limits.kept * lasts) + spared * limits.drawn + added * limits.stored
    )
    gained -= limits.inflow - spill
    # A store that runs both ways at once can waste a surplus, so for it this is only sufficient.
    wastes = ~limits.exclusive & (limits.stored < limits.drawn)
    model.require("level_surplus", surplus >= gained, reacts & ~wastes, "level_safe")
    model.require("unwasted_surplus", surplus >= gained, reacts & wastes, "no_waste")
    model.require("highest_level", level + surplus <= limits.max_level, reacts)
    model.require("adds_charge", added <= limits.max_charge - charge, reacts)
    model.require("adds_charging", added <= (1 - discharging) * reach, reacts & limits.exclusive)

    # A band may not span a power that a minimum forbids, so such a store keeps its mode.
    stepped = reacts & limits.has_minimum & limits.exclusive
    both_ways = reacts & limits.has_minimum & ~limits.exclusive
    most = discharging * limits.max_discharge - charging * limits.min_charge
    least = discharging * limits.min_discharge - charging * limits.max_charge
    model.require("highest_in_mode", high <= most, stepped, "level_safe")
    model.require("lowest_in_mode", low >= least, stepped, "level_safe")
    # One that may run both ways at once could fill those gaps, at a waste that is not counted
    # above. So it keeps to one mode in a proof, but not in a bound.
    model.require("one_mode", charging + discharging <= 1, both_ways, "no_waste")
    model.require("highest_in_one_mode", high <= most, both_ways, "no_waste")
    model.require("lowest_in_one_mode", low >= least, both_ways, "no_waste")
    return Banded(base, low, high)
