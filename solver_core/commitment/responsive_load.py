"""Price-responsive load. It keeps its schedule in a scenario."""

from ..case.indexed import Case
from .algebra import Expression
from .statement import Statement


def add_responsive_loads(model: Statement, case: Case) -> tuple[Expression, Expression]:
    """The load served and its cost, which is minus its value."""
    loads = case.network.responsive_loads
    served = model.variable("responsive_load", 0, case.table(load.max_mw for load in loads))
    cost = served * (case.table(load.value_per_mwh for load in loads) * -case.hours)
    model.pay(cost)
    return served, cost
