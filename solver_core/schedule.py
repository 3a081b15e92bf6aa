"""A schedule as arrays, and the range that a redispatch of it may use."""

from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Floats, Ints
from .case.units import Units, after, before
from .grid.limits import PaidOverloads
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
    overloads: PaidOverloads = field(default_factory=PaidOverloads)
    participation: Floats | None = None
    """(scheduled source, uncertain series, period): how far a MW of error shifts each band."""

    def covers(self, other: "Schedule", period: int) -> bool:
        """Whether every redispatch that `other` allows in this period is allowed here too."""
        paid = other.overloads.mw
        return bool(
            self.participation is None
            and (self.on[:, period] <= other.on[:, period] + 1e-9).all()
            and (self.low[:, period] <= other.low[:, period] + 1e-9).all()
            and (self.high[:, period] >= other.high[:, period] - 1e-9).all()
            and all(self.overloads.of(key, period) >= paid[key][period] for key in paid)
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


def losses_to_check(system: System, schedule: Schedule, period: int) -> Ints:
    """The listed units whose loss matters in this period, largest first."""
    listed = system.losable_units
    high = schedule.high[listed, period]
    # Elsewhere, to lose a unit that gives nothing asks no more than the intact period does.
    matters = (
        schedule.on[listed, period] > 1 - 1e-6 if system.limits.only_in_emergency else high > 0
    )
    return np.asarray(listed[matters][np.argsort(-high[matters], kind="stable")])


def ramp_limits(system: System, schedule: Schedule) -> tuple[Floats, Floats]:
    """The ramp room, stretched to each step of the base dispatch, whatever its rounding."""
    units, power = system.case.units, schedule.dispatch[system.sources.units]
    rise, fall = units.ramp_room(schedule.on, schedule.start, schedule.stop)
    step = power - before(power, units.initial_mw)
    return np.maximum(rise, step), np.maximum(fall, -step)


def is_ramp_safe(system: System, schedule: Schedule) -> bool:
    """Whether any point of one period's band can follow any point of the band before."""
    initial, rows = system.case.units.initial_mw, system.sources.units
    low, high = schedule.low[rows], schedule.high[rows]
    rise, fall = ramp_limits(system, schedule)
    excess = np.maximum(high - before(low, initial) - rise, before(high, initial) - low - fall)
    return bool((excess <= system.case.period_tolerance_mw).all())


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
    rise, fall = units.ramp_room(schedule.on, schedule.start, schedule.stop)
    low, high = schedule.low[rows], schedule.high[rows]

    def highest(low: Floats) -> Floats:
        safe = np.minimum(before(low, units.initial_mw) + rise, after(low + fall, np.inf))
        return np.maximum(np.minimum(safe, widest.high[rows]), high)

    halfway = (high + highest(low)) / 2
    safe = np.maximum(before(halfway, units.initial_mw) - fall, after(halfway - rise, -np.inf))
    low = np.minimum(np.maximum(safe, widest.low[rows]), low)
    return schedule.with_unit_band(low, highest(low))
