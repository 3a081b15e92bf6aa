"""Unserved load and surplus at a penalty.

Each is an allowance: paid for once, and usable in the forecast case and in every scenario.
"""

import numpy as np

from ..arrays import Floats
from ..grid.system import System
from .algebra import Expression, Statement
from .band import Banded


def add_unserved_load(model: Statement, system: System, *, scenarios: bool) -> Banded:
    case = system.case
    most = case.bus_load[system.sources.unserved_buses].clip(0)
    price = (case.request.penalties.unserved_load_per_mwh or 0.0) * case.hours
    return _allowance(model, "unserved", most, price, scenarios)


def add_surplus(model: Statement, system: System, *, scenarios: bool) -> Banded:
    case = system.case
    most = np.full((len(system.sources.surplus_buses), case.periods), np.inf)
    price = (case.request.penalties.surplus_per_mwh or 0.0) * case.hours
    return _allowance(model, "surplus", most, price, scenarios)


def _allowance(model: Statement, name: str, most: Floats, price: float, scenarios: bool) -> Banded:
    allowed = used = model.variable(f"{name}_allowed", 0, most)
    if scenarios:
        used = model.variable(name, 0, most)
        model.require(f"{name}_within_allowance", used <= allowed)
    model.pay(allowed * price)
    return Banded(used, Expression.fixed(np.zeros_like(most)), allowed)
