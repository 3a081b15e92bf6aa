"""The first stage in full. Only flow limits and security cuts come later, as they are broken."""

from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..grid.system import System
from ..schedule import Schedule, ramp_limits, with_full_reach
from .algebra import Expression
from .band import Banded, add_band
from .energy_cost import energy_cost
from .hvdc import add_hvdc_links
from .imbalance import add_surplus, add_unserved_load
from .output import limit_output
from .ramps import Ramps
from .renewables import add_renewables
from .reserve import Reserves, add_reserves
from .responsive_load import add_responsive_loads
from .startup_cost import add_startup_cost
from .statement import Statement
from .status import Status, add_status
from .storage import Stores, add_storage


class FirstStage(NamedTuple):
    """A model, and the tables that later rows are written with."""

    model: Statement
    status: Status
    ramps: Ramps
    dispatch: Expression
    """(source, period), in the forecast case."""
    low: Expression
    """(scheduled source, period)."""
    high: Expression
    balance_rows: Ints
    """(island, period). A schedule that is given has none."""


class Formulation(NamedTuple):
    """With the tables that only objectives and results need."""

    first_stage: FirstStage
    reserves: Reserves
    stores: Stores
    energy_cost: Expression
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
    ramps = Ramps(units, *units.ramp_room(*status))
    ramps.limit_dispatch(model, power, reserves.held)
    if scenarios:
        ramps.limit_band(model, thermal.low, thermal.high, "ramp_safe")
    model.pay(energy := energy_cost(model, case, status, power))
    add_startup_cost(model, case, status)

    stores = add_storage(model, case)
    responsive, responsive_cost = add_responsive_loads(model, case)
    renewable, renewable_cost = add_renewables(model, case)
    model.pay(renewable_cost)
    scheduled = [
        thermal,
        Banded.rigid(stores.discharge - stores.charge),
        Banded.rigid(responsive),
        add_hvdc_links(model, case),
        add_unserved_load(model, system, scenarios=scenarios),
        add_surplus(model, system, scenarios=scenarios),
    ]
    load = Expression.fixed(case.series.forecast[case.series.farms :])
    dispatch = Expression.stack([*(group.base for group in scheduled), renewable, load])
    imbalance = Expression.stack(dispatch.dot(island)[None] for island in system.balance)
    balance_rows = model.require("balance", imbalance.equals(0)).reshape(-1, case.periods)

    low = Expression.stack(group.low for group in scheduled)
    high = Expression.stack(group.high for group in scheduled)
    first_stage = FirstStage(model, status, ramps, dispatch, low, high, balance_rows)
    return Formulation(first_stage, reserves, stores, energy, renewable_cost, responsive_cost)


def formulate_bands(system: System, schedule: Schedule) -> FirstStage:
    """For a given schedule. Only the bands are left to choose, the wider the better."""
    model, units, widest = Statement(), system.sources.units, with_full_reach(system, schedule)
    up = model.variable("up", 0, widest.high - schedule.high)
    down = model.variable("down", 0, schedule.low - widest.low)
    model.pay(-up - down)
    low, high = schedule.low - down, schedule.high + up
    ramps = Ramps(system.case.units, *map(Expression.fixed, ramp_limits(system, schedule)))
    ramps.limit_band(model, low[units], high[units], "ramp_safe")
    status = Status(*map(Expression.fixed, (schedule.on, schedule.start, schedule.stop)))
    dispatch, no_rows = Expression.fixed(schedule.dispatch), np.zeros((0, 0), np.int64)
    return FirstStage(model, status, ramps, dispatch, low, high, no_rows)
