"""Prices: the cost's derivative by the forecast load at each bus, with the commitment fixed."""

from collections import defaultdict

import numpy as np

from ..arrays import Floats
from ..case.indexed import by_id
from ..commitment.statement import Row
from ..grid.limits import Limit
from ..grid.system import Multipliers, System
from ..result import PriceComponents, Table


def bus_prices(system: System, binding: list[tuple[Row, float]]) -> tuple[Table, PriceComponents]:
    """Load enters each row as −π·load, so a bus's price is the sum of dual · π over the rows."""
    case = system.case
    forecast = _priced(system, [(row, dual) for row, dual in binding if not row.security])
    security = _priced(system, [(row, dual) for row, dual in binding if row.security])

    # Where a bus's whole load is unserved, so is one more MW. A net injection cannot be shed.
    if penalty := case.request.penalties.unserved_load_per_mwh:
        cap = np.where(case.bus_load >= 0, penalty, np.inf)
        security = np.minimum(security, (cap - forecast).clip(0))
        forecast = np.minimum(forecast, cap - security)

    islands, weight = system.grid.island_sums, case.bus_load.clip(0)
    weight += (islands @ weight == 0)[system.grid.island_of_bus]
    energy = (islands @ (weight * forecast) / (islands @ weight))[system.grid.island_of_bus]
    components = PriceComponents(
        energy=by_id(case.bus_ids, energy),
        congestion=by_id(case.bus_ids, forecast - energy),
        security=by_id(case.bus_ids, security),
    )
    return by_id(case.bus_ids, forecast + security), components


def _priced(system: System, binding: list[tuple[Row, float]]) -> Floats:
    periods = range(system.case.periods)
    balance = np.zeros((len(periods), system.grid.islands))
    limits: list[dict[Limit, float]] = [defaultdict(float) for _ in periods]
    for row, dual in binding:
        for multipliers in row.multipliers:
            balance[multipliers.period] += dual * multipliers.balance
            for limit, weight in multipliers.limits.items():
                limits[multipliers.period][limit] += dual * weight
    columns = [system.bus_prices(Multipliers(t, balance[t], limits[t])) for t in periods]
    return np.column_stack(columns) / system.case.hours
