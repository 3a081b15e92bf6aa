"""Unserved load and surplus, as penalised slack: paid for once, and usable in every scenario."""

import numpy as np

from ..algebra import Expression
from ..arrays import Floats
from ..grid.system import System
from .band import Banded
from .statement import Statement


def add_unserved_load(model: Statement, system: System, *, scenarios: bool) -> Banded:
    case, buses = system.case, system.sources.unserved_buses
    price = (case.request.penalties.unserved_load_per_mwh or 0.0) * case.hours
    most = case.bus_load[buses].clip(0), case.highest_bus_load[buses]
    return _slack(model, "unserved", *most, price, scenarios)


def add_surplus(model: Statement, system: System, *, scenarios: bool) -> Banded:
    case = system.case
    most = np.full((len(system.sources.surplus_buses), case.periods), np.inf)
    price = (case.request.penalties.surplus_per_mwh or 0.0) * case.hours
    return _slack(model, "surplus", most, most, price, scenarios)


def _slack(
    model: Statement, name: str, most_used: Floats, most: Floats, price: float, scenarios: bool
) -> Banded:
    paid = used = model.variable(f"{name}_paid", 0, most)
    if scenarios:
        used = model.variable(name, 0, most_used)
        model.require(f"{name}_is_paid", used <= paid)
    model.pay(paid * price)
    return Banded(used, Expression.fixed(np.zeros_like(most)), paid)
