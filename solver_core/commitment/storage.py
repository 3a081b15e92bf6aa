"""Storage. It keeps its schedule in a scenario, so its level is safe in all of them."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..case.indexed import Case
from .algebra import Expression
from .statement import Statement


class Stores(NamedTuple):
    charge: Expression
    discharge: Expression
    level: Expression
    cost: Expression


def add_storage(model: Statement, case: Case) -> Stores:
    stores, state = case.network.storage, case.request.initial_state

    def table(field: str, none: float = 0.0) -> Floats:
        return case.table((getattr(store, field) for store in stores), none)

    lowest, highest = table("min_level_mwh"), table("max_level_mwh")
    lowest[:, -1] = np.maximum(lowest, table("final_min_level_mwh"))[:, -1]
    highest[:, -1] = np.minimum(highest, table("final_max_level_mwh", np.inf))[:, -1]
    level = model.variable("level", lowest, highest)
    charge = model.variable("charge", 0, table("max_charge_mw"))
    discharge = model.variable("discharge", 0, table("max_discharge_mw"))

    given = state.storage_levels_mwh if state else {}
    initial = np.array([given.get(store.id, store.initial_level_mwh) for store in stores])
    kept = level.earlier(initial=initial) * table("retention_per_h") ** case.hours
    gained = charge * table("charge_efficiency") - discharge * (1 / table("discharge_efficiency"))
    model.require("level_balance", level.equals(kept + gained * case.hours))

    exclusive = table("simultaneous") == 0
    modes = []
    for name, power in (("charge", charge), ("discharge", discharge)):
        least, most = table(f"min_{name}_mw"), table(f"max_{name}_mw")
        switched = exclusive | (least > 0)
        mode = model.variable(f"{name}_on", 0, np.ones_like(most), integer=True, where=switched)
        model.require(f"most_{name}", power <= mode * most, where=switched)
        model.require(f"least_{name}", power >= mode * least, where=least > 0)
        modes.append(mode)
    model.require("one_direction", modes[0] + modes[1] <= 1, where=exclusive)

    per_h = charge * table("charge_cost_per_mwh") + discharge * table("discharge_cost_per_mwh")
    cost = per_h * case.hours
    model.pay(cost)
    return Stores(charge, discharge, level, cost)
