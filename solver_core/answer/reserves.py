"""Who holds each reserve product, what that costs, and what each requirement is worth."""

import numpy as np

from ..arrays import Floats
from ..case.indexed import by_id, ids_of
from ..commitment.formulation import Formulation
from ..commitment.statement import Row
from ..grid.system import System
from ..result import ReserveHolders, Table
from .slack import VISIBLE_MW, where_any


def holdings(
    system: System, formulation: Formulation, values: Floats, on: Floats
) -> tuple[dict[str, ReserveHolders], float]:
    """By product, and their cost."""
    terms, network = system.reserves, system.case.network
    holders, per_h, regulating = {}, 0.0, np.zeros(on.shape, dtype=bool)
    switch = formulation.regulates
    # A switch that is off within the solver's tolerance leaves a trace of what it switches.
    may_regulate = (switch.value(values) > 0.5) | ~switch.varies
    for product, table in zip(terms.products, formulation.reserves.held, strict=True):
        held = table.value(values)
        held[held <= VISIBLE_MW] = 0
        held[terms.running] *= on
        held[terms.idle] *= 1 - on
        if product.rules.regulating:
            held[terms.running] *= may_regulate
            regulating |= held[terms.running] > 0
        per_h += float(np.vdot(held, product.price))
        holders[product.rules.id] = ReserveHolders(
            units=where_any(ids_of(network.thermal_units), held[terms.running] + held[terms.idle]),
            storage=where_any(ids_of(network.storage), held[terms.stores]),
            renewables=where_any(ids_of(network.renewables), held[terms.farms]),
        )
    return holders, (per_h + terms.regulation_cost[regulating].sum()) * system.case.hours


def reserve_prices(system: System, binding: list[tuple[Row, float]]) -> Table:
    """A requirement is also part of each one that it counts towards. Its penalty caps it."""
    terms, duals = system.reserves, np.zeros_like(system.reserves.required)
    for row, dual in binding:
        if row.requirement:
            duals[row.requirement] = dual / system.case.hours
    cap = np.where(terms.penalty > 0, terms.penalty, np.inf)
    return by_id(ids_of(system.case.network.reserves), (terms.leads_to @ duals).clip(0, cap))
