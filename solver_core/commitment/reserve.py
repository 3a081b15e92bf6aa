"""Reserve requirements. They are met in the forecast case, and a scenario may use what is held."""

from typing import NamedTuple

import numpy as np

from ..algebra import Expression, total
from ..case.reserves import SPINNING
from ..grid.system import System
from .statement import Row, Statement


class Reserves(NamedTuple):
    spinning: Expression
    """(unit, period)."""
    held: list[Expression]
    """For each product: (holder, period)."""
    shortfall: Expression
    """(requirement, period)."""
    rows: dict[int, Row]


def add_reserves(model: Statement, system: System, on: Expression) -> Reserves:
    """What each holder has room for is stated apart."""
    terms, units, hours = system.reserves, system.case.units, system.case.hours
    most = np.minimum(units.reserve_limit[:, None], units.max_mw - units.min_mw)
    has_use = terms.has_use(SPINNING)[terms.running]
    spinning = model.variable("reserve", 0, most, where=has_use)
    # Or the relaxation gets a unit's whole reserve for a fraction of its commitment.
    model.require("reserve_while_on", spinning <= on * most, where=has_use)
    held = [model.variable("product", 0, each.limit, where=each.is_held) for each in terms.products]
    for product, table in zip(terms.products, held, strict=True):
        model.pay(table * (product.price * hours))

    shortfall = model.variable("reserve_shortfall", 0, terms.required, where=terms.penalty > 0)
    beyond = []
    for index, (product, members) in enumerate(zip(terms.product_of, terms.eligible, strict=True)):
        own = spinning[members[terms.running]] if product == SPINNING else held[product][members]
        beyond.append(own.summed(0) + shortfall[index] - terms.required[index])
    rows = {}
    for index, required in enumerate(terms.required):
        spare = total(beyond[inner] for inner in np.flatnonzero(terms.leads_to[:, index]))
        added = model.require("reserve_met", spare >= 0, where=required > 0)
        for row, period in zip(added.tolist(), np.flatnonzero(required).tolist(), strict=True):
            rows[row] = Row(spare[period], requirement=(index, period))
    model.pay(shortfall * (terms.penalty * hours))
    return Reserves(spinning, held, shortfall, rows)
