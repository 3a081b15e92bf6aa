"""A schedule as arrays, and the range that a redispatch of it may use."""

from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Floats
from .case.units import Units, after, before
from .grid.limits import Allowance
from .grid.system import System


@dataclass(frozen=True)
class Schedule:
    """Tables are (unit, period) or (source, period). In a relaxation `on` may be fractional."""

    on: Floats
    start: Floats
    stop: Floats
    dispatch: Floats
    """Every source, in the forecast case."""
    low: Floats
    """The band of each scheduled source."""
    high: Floats
    allowance: Allowance = field(default_factory=Allowance)

    def covers(self, other: "Schedule", period: int) -> bool:
        """Whether every redispatch that `other` allows in this period is allowed here too."""
        bought = other.allowance.bought
        return bool(
            (self.low[:, period] <= other.low[:, period] + 1e-9).all()
            and (self.high[:, period] >= other.high[:, period] - 1e-9).all()
            and all(self.allowance.of(key, period) >= bought[key][period] for key in bought)
        )

    def with_unit_band(self, low: Floats, high: Floats) -> "Schedule":
        units = len(self.on)
        return replace(
            self, low=np.vstack([low, self.low[units:]]), high=np.vstack([high, self.high[units:]])
        )


def switches(units: Units, on: Floats) -> tuple[Floats, Floats]:
    """The starts and stops of a commitment."""
    change = on - before(on, units.initial_on)
    return change.clip(0), (-change).clip(0)


def ramp_room(units: Units, schedule: Schedule) -> tuple[Floats, Floats]:
    """How far each unit may rise and fall into each period, starts and stops included."""
    stays_on, start, stop = schedule.on - schedule.start, schedule.start, schedule.stop
    rise = units.ramp_up[:, None] * stays_on + units.startup_limit * start
    fall = units.ramp_down[:, None] * stays_on - units.min_mw * start
    rise -= before(units.min_mw, units.initial_mw) * stop
    fall += before(units.shutdown_limit, units.initial_mw) * stop
    return rise, fall


def with_full_reach(system: System, schedule: Schedule) -> Schedule:
    """Widen the units' bands to their corrective reach and output limits. Ramps are left out."""
    units, on = system.case.units, schedule.on
    power = schedule.dispatch[system.sources.units]
    starting = (units.max_mw - units.startup_limit) * schedule.start
    stopping = (units.max_mw - units.shutdown_limit) * after(schedule.stop, 0.0)
    ceiling = units.max_mw * on - np.maximum(starting, stopping)
    low = np.maximum(power - units.reach_down[:, None] * on, units.min_mw * on)
    high = np.minimum(power + units.reach_up[:, None] * on, ceiling)
    return schedule.with_unit_band(np.minimum(low, power), np.maximum(high, power))


def with_ramp_safe_reach(system: System, schedule: Schedule) -> Schedule:
    """Widen ramp-safe bands as far as they stay so, sharing spare ramp between both edges."""
    units, rows = system.case.units, system.sources.units
    widest = with_full_reach(system, schedule)
    rise, fall = ramp_room(units, schedule)
    low, high = schedule.low[rows], schedule.high[rows]

    def highest(low: Floats) -> Floats:
        safe = np.minimum(before(low, units.initial_mw) + rise, after(low + fall, np.inf))
        return np.maximum(np.minimum(safe, widest.high[rows]), high)

    halfway = (high + highest(low)) / 2
    safe = np.maximum(before(halfway, units.initial_mw) - fall, after(halfway - rise, -np.inf))
    low = np.minimum(np.maximum(safe, widest.low[rows]), low)
    return schedule.with_unit_band(low, highest(low))
