"""Renewables in the forecast case. The security checks treat them in scenarios."""

from ..algebra import Expression
from ..case.indexed import Case
from .statement import Statement


def add_renewables(model: Statement, case: Case) -> tuple[Expression, Expression]:
    """Their output and its cost."""
    available = case.series.forecast[: case.series.farms]
    output = model.variable("renewable", case.series.must_take * available, available)
    price = case.table(farm.cost_per_mwh for farm in case.network.renewables)
    return output, output * (price * case.hours)
