"""Spinning reserve. It is held in the forecast case, and a scenario is free to use it."""

from typing import NamedTuple

import numpy as np

from ..algebra import Expression
from ..case.indexed import Case
from .statement import Statement


class Reserves(NamedTuple):
    held: Expression
    """(unit, period)."""
    shortfall: Expression
    """(requirement, period)."""


def add_reserves(model: Statement, case: Case, on: Expression) -> Reserves:
    reserves, units = case.network.reserves, case.units
    eligible = np.array(
        [
            (reserve.buses is None or unit.bus in reserve.buses)
            and (reserve.units is None or unit.id in reserve.units)
            for reserve in reserves
            for unit in case.network.thermal_units
        ],
        dtype=bool,
    ).reshape(len(reserves), len(units.ids))
    required = case.table(reserve.requirement_mw for reserve in reserves)
    default = case.request.penalties.reserve_shortfall_per_mwh
    price = case.table(reserve.shortfall_penalty_per_mwh or default for reserve in reserves)

    most = np.minimum(units.reserve_limit[:, None], units.max_mw - units.min_mw)
    held = model.variable("reserve", 0, most, where=eligible.T @ (required > 0))
    # Or the relaxation gets a unit's whole reserve for a fraction of its commitment.
    model.require("reserve_while_on", held <= on * most, where=eligible.T @ (required > 0))
    shortfall = model.variable("reserve_shortfall", 0, required, where=price > 0)
    for zone, members in enumerate(eligible):
        covered = held[members].summed(0) + shortfall[zone]
        model.require("reserve_met", covered >= required[zone], where=required[zone] > 0)
    model.pay(shortfall * (price * case.hours))
    return Reserves(held, shortfall)
