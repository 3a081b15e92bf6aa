"""The first stage in full. Only flow limits and security cuts come later, as they are broken."""

from typing import NamedTuple

import numpy as np

from ..algebra import Expression
from ..arrays import Floats, Ints
from ..grid.system import System
from ..schedule import Schedule, ramp_limits, with_full_reach
from .band import Banded, add_band
from .energy_cost import energy_cost
from .flexible import add_flexible
from .imbalance import add_surplus, add_unserved_load
from .output import limit_output
from .ramps import Ramps
from .renewables import add_renewables
from .reserve import Reserves, add_reserves
from .reserve_room import ReserveRoom
from .standby import Standby, add_standby
from .startup_cost import add_startup_cost
from .statement import Row, Statement
from .status import Status, add_status
from .storage import Stores, add_storage, add_store_band, storage_cost

# Where the share of the set is what counts, nothing else costs anything but slack.
COST_OF_A_LOST_PERIOD = 100.0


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
    standby: Standby
    level: Expression
    """(store, period)."""
    share: Expression
    """(period,): of the set, to be secured."""
    reversed_links: Expression
    spinning: Expression
    """(unit, period)."""
    reserve_rows: dict[int, Row]


class Formulation(NamedTuple):
    """With the tables that only objectives and results need."""

    first_stage: FirstStage
    reserves: Reserves
    regulates: Expression
    stores: Stores
    energy_cost: Expression
    renewable_cost: Expression
    responsive_cost: Expression
    link_cost: Expression
    storage_cost: Expression


def formulate(system: System, *, scenarios: bool, share: Floats | None) -> Formulation:
    """With `scenarios`, each source carries a band for the security cuts to be written on.

    `share` is that of the set in each period. With None, it is to be as large as it can.
    """
    case, units = system.case, system.case.units
    model = Statement()

    status = add_status(model, units)
    power = model.variable("power", 0, units.max_mw)
    # Making up for a lost unit is a one-period event, which ramps do not limit.
    ramped = not system.losable_units.size
    thermal = (
        add_band(model, units, status, power, ramped=ramped) if scenarios else Banded.rigid(power)
    )
    reserves = add_reserves(model, system, status.on)
    model.require("minimum", thermal.low >= status.on * units.min_mw)
    if scenarios or not system.reserves.has_spinning:
        limit_output(model, units, status, thermal.high, ramp_in=ramped, ramp_out=ramped)
    if system.reserves.has_spinning:
        limit_output(model, units, status, power + reserves.spinning, ramp_out=False)
    ramps = Ramps(units, *units.ramp_room(*status))
    ramps.limit_dispatch(model, power, reserves.spinning)
    if scenarios:
        ramps.limit_band(model, thermal.low, thermal.high, "ramp_safe")
    model.pay(energy := energy_cost(model, case, status, power))
    add_startup_cost(model, case, status)

    stores, limits = add_storage(model, system.stores), system.stores
    model.pay(wear := storage_cost(limits, stores, case.hours))
    flexible = add_flexible(model, system)
    standby = add_standby(model, system.quick_starts, status, scenarios=scenarios)
    renewable, renewable_cost = add_renewables(model, case)
    model.pay(renewable_cost)
    regulates = ReserveRoom(model, system, reserves).limit(status, power, stores, renewable)
    lasts = bool(case.request.uncertainty or case.request.scenarios)
    scheduled = [
        thermal,
        add_store_band(model, limits, stores, lasts=lasts),
        flexible.band,
        standby.band,
        add_unserved_load(model, system, scenarios=scenarios),
        add_surplus(model, system, scenarios=scenarios),
    ]
    load = Expression.fixed(case.series.forecast[case.series.farms :])
    dispatch = Expression.stack([*(group.base for group in scheduled), renewable, load])
    imbalance = Expression.stack(dispatch.dot(island)[None] for island in system.balance)
    balance_rows = model.require("balance", imbalance.equals(0)).reshape(-1, case.periods)

    low = Expression.stack(group.low for group in scheduled)
    high = Expression.stack(group.high for group in scheduled)
    if share is None:
        secured = model.variable("share", 0, np.ones(case.periods))
        model.pay((1 - secured) * COST_OF_A_LOST_PERIOD)
    else:
        secured = Expression.fixed(share)
    tables = dispatch, low, high, balance_rows, standby, stores.level, secured
    held = reserves.spinning, reserves.rows
    stage = FirstStage(model, status, ramps, *tables, flexible.reversed_links, *held)
    costs = energy, renewable_cost, flexible.load_cost, flexible.link_cost, wear
    return Formulation(stage, reserves, regulates, stores, *costs)


def formulate_bands(system: System, schedule: Schedule) -> FirstStage:
    """For a given schedule. Only the bands and the standby are left to choose."""
    model, sources, widest = Statement(), system.sources, with_full_reach(system, schedule)
    units, fixed = sources.units, Expression.fixed
    up = model.variable("up", 0, (widest.high - schedule.high)[units])
    down = model.variable("down", 0, (schedule.low - widest.low)[units])
    model.pay(-up - down)
    low, high = schedule.low[units] - down, schedule.high[units] + up
    ramps = Ramps(system.case.units, *map(fixed, ramp_limits(system, schedule)))
    ramps.limit_band(model, low, high, "ramp_safe")
    status = Status(*map(fixed, (schedule.on, schedule.start, schedule.stop)))
    standby = add_standby(model, system.quick_starts, status, scenarios=True)

    limits, power = system.stores, schedule.dispatch[sources.storage]
    power = power.clip(-limits.max_charge, limits.max_discharge)
    level = schedule.level.reshape(power.shape).clip(limits.min_level, limits.max_level)
    modes = power < -system.case.tolerance_mw, power > system.case.tolerance_mw
    use = (-power).clip(0), power.clip(0), level
    spill = limits.spill_mw(limits.start(level), *use) * system.case.hours
    stores = Stores(*map(fixed, (*use, spill, *np.array(modes, float))))
    store = add_store_band(model, limits, stores, lasts=True)

    def stacked(
        thermal: Expression, stored: Expression, idle: Expression, edge: Floats
    ) -> Expression:
        slack = fixed(edge[sources.standby.stop :])
        return Expression.stack([thermal, stored, fixed(edge[sources.flexible]), idle, slack])

    low = stacked(low, store.low, standby.band.low, widest.low)
    high = stacked(high, store.high, standby.band.high, widest.high)
    dispatch, no_rows = fixed(schedule.dispatch), np.zeros((0, 0), np.int64)
    whole = fixed(np.ones(system.case.periods))
    is_reversed = schedule.reversed_links
    is_reversed = np.zeros((0, system.case.periods)) if is_reversed is None else is_reversed
    tables = dispatch, low, high, no_rows, standby, fixed(level), whole, fixed(is_reversed)
    return FirstStage(model, status, ramps, *tables, fixed(np.zeros_like(schedule.on)), {})
