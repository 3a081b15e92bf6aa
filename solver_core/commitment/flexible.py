"""Price-responsive loads and HVDC links. A scenario may move each by its corrective reach."""

import numpy as np

from ..algebra import Expression
from ..grid.system import System
from .band import Banded
from .statement import Statement


def add_flexible(model: Statement, system: System) -> tuple[Banded, Expression]:
    """The loads served and then the links' flows; and the loads' cost: minus their value."""
    case, (lowest, highest, reach) = system.case, system.flexible
    base = model.variable("flexible", lowest, highest)
    reach = np.minimum(reach, highest - lowest)
    high = base + model.variable("flexible_up", 0, reach, where=reach > 0)
    low = base - model.variable("flexible_down", 0, reach, where=reach > 0)
    model.require("flexible_highest", high <= highest, where=reach > 0)
    model.require("flexible_lowest", low >= lowest, where=reach > 0)
    value = case.table(load.value_per_mwh for load in case.network.responsive_loads)
    model.pay(cost := base[: len(value)] * (value * -case.hours))
    return Banded(base, low, high), cost
