"""Price-responsive loads and HVDC links. A scenario may move each by its corrective reach."""

from typing import NamedTuple

import numpy as np

from ..algebra import Expression
from ..grid.system import System
from .band import Banded
from .statement import Statement


class Flexible(NamedTuple):
    band: Banded
    """The loads served, and then the links' legs."""
    reversed_links: Expression
    """(reversible link, period)."""
    load_cost: Expression
    """Minus their value."""
    link_cost: Expression


def add_flexible(model: Statement, system: System) -> Flexible:
    case, links, (lowest, highest, reach) = system.case, system.links, system.flexible
    base = model.variable("flexible", lowest, highest)
    reach = np.minimum(reach, highest - lowest)
    high = base + model.variable("flexible_up", 0, reach, where=reach > 0)
    low = base - model.variable("flexible_down", 0, reach, where=reach > 0)
    model.require("flexible_highest", high <= highest, where=reach > 0)
    model.require("flexible_lowest", low >= lowest, where=reach > 0)

    # To flow both ways at once would burn energy, so a link's whole band keeps one direction.
    value = case.table(load.value_per_mwh for load in case.network.responsive_loads)
    legs, most = slice(len(value), None), links.max_mw[links.reversible]
    must, may = links.max_mw[links.reverse_legs] < 0, links.min_mw[links.reversible] == 0
    is_reversed = model.variable(
        "link_reversed", must.astype(float), may.astype(float), integer=True
    )
    model.require("link_forward", high[legs][links.reversible] <= (1 - is_reversed) * most)
    least = is_reversed * links.min_mw[links.reverse_legs]
    model.require("link_backward", low[legs][links.reverse_legs] >= least)

    model.pay(load_cost := base[: len(value)] * (value * -case.hours))
    model.pay(link_cost := base[legs] * (links.price * case.hours))
    return Flexible(Banded(base, low, high), is_reversed, load_cost, link_cost)
