"""The unit commitment without its network, which the master adds row by row."""

from dataclasses import dataclass

import linopy
import numpy as np

from ..arrays import Ints
from ..grid.system import System
from .algebra import Expression, Statement
from .band import Banded, add_band, keep_ramp_safe
from .energy_cost import add_energy_cost
from .hvdc import add_hvdc_links
from .imbalance import add_surplus, add_unserved_load
from .output import limit_output, limit_ramps
from .renewables import add_renewables
from .reserve import Reserves, add_reserves
from .responsive_load import add_responsive_loads
from .startup_cost import add_startup_cost
from .status import Status, add_status
from .storage import Stores, add_storage


@dataclass(frozen=True)
class Formulation:
    """The model, and the expressions that rows and results are written with."""

    model: linopy.Model
    status: Status
    dispatch: Expression
    """(source, period), in the forecast case."""
    low: Expression
    """(scheduled source, period)."""
    high: Expression
    ramp_safe_rows: Ints
    reserves: Reserves
    stores: Stores
    renewable_cost: Expression
    responsive_cost: Expression


def formulate(system: System, *, scenarios: bool) -> Formulation:
    """With `scenarios`, each unit carries a band for the security cuts to be written on."""
    case, units = system.case, system.case.units
    model = Statement()

    status = add_status(model, units)
    power = model.variable("power", 0, units.max_mw)
    # Making up for a lost unit is a one-period event, which ramps do not limit.
    ramped = not system.losable_units.size
    thermal = (
        add_band(model, units, status, power, ramped=ramped) if scenarios else Banded.rigid(power)
    )
    reserves = add_reserves(model, case)
    model.require("minimum", thermal.low >= status.on * units.min_mw)
    if scenarios or not case.network.reserves:
        limit_output(model, units, status, thermal.high, ramp_in=ramped, ramp_out=ramped)
    if case.network.reserves:
        limit_output(model, units, status, power + reserves.held, ramp_out=False)
    limit_ramps(model, units, status, power, reserves.held)
    no_rows = np.zeros(0, np.int64)
    ramp_safe_rows = keep_ramp_safe(model, units, status, thermal) if scenarios else no_rows
    add_energy_cost(model, case, status, power)
    add_startup_cost(model, case, status)

    stores = add_storage(model, case)
    responsive, responsive_cost = add_responsive_loads(model, case)
    renewable, renewable_cost = add_renewables(model, case)
    scheduled = [
        thermal,
        Banded.rigid(stores.discharge - stores.charge),
        Banded.rigid(responsive),
        add_hvdc_links(model, case),
        add_unserved_load(model, system, scenarios=scenarios),
        add_surplus(model, system, scenarios=scenarios),
    ]
    load = Expression.fixed(case.series.forecast[case.series.farms :])

    return Formulation(
        model=model.finish(),
        status=status,
        dispatch=Expression.stack([*(group.base for group in scheduled), renewable, load]),
        low=Expression.stack(group.low for group in scheduled),
        high=Expression.stack(group.high for group in scheduled),
        ramp_safe_rows=ramp_safe_rows,
        reserves=reserves,
        stores=stores,
        renewable_cost=renewable_cost,
        responsive_cost=responsive_cost,
    )
