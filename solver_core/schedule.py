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
    level: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """Of each store, in the forecast case."""
    standby: Floats | None = None
    """(quick-start unit, period). None in a relaxation, where each gives anything from 0 up."""
    share: Floats | None = None
    """(period,): the share of the set that it is to survive. None is all of it."""
    starts_at_will: bool = False
    """Whether a standby unit with no minimum times may stay off when the others are called."""
    reversed_links: Floats | None = None
    """(reversible link, period): 1 where it is set to a negative flow."""

    def share_in(self, period: int) -> float:
        return 1.0 if self.share is None else float(self.share[period])

    def covers(self, other: "Schedule", period: int) -> bool:
        """Whether every redispatch that `other` allows in this period is allowed here too."""
        paid = other.overloads.mw
        return bool(
            self.participation is None
            and self.starts_at_will >= other.starts_at_will
            and self.share_in(period) <= other.share_in(period)
            and (self.on[:, period] <= other.on[:, period] + 1e-9).all()
            and (self.low[:, period] <= other.low[:, period] + 1e-9).all()
            and (self.high[:, period] >= other.high[:, period] - 1e-9).all()
            and all(self.overloads.of(key, period) >= paid[key][period] for key in paid)
        )

    def with_band(self, rows: slice, low: Floats | float, high: Floats | float) -> "Schedule":
        changed = replace(self, low=self.low.copy(), high=self.high.copy())
        changed.low[rows], changed.high[rows] = low, high
        return changed

    def with_unit_band(self, low: Floats, high: Floats) -> "Schedule":
        return self.with_band(slice(len(self.on)), low, high)


def switches(units: Units, on: Floats) -> tuple[Floats, Floats]:
    """The starts and stops of a commitment."""
    change = on - before(on, units.initial_on)
    return change.clip(0), (-change).clip(0)


def losses_to_check(system: System, schedule: Schedule, period: int) -> Ints:
    """The listed units whose loss matters in this period, largest first."""
    listed = system.losable_units
    on, high = schedule.on[:, period].copy(), schedule.high[system.sources.units, period].copy()
    high[system.quick_starts.units] += schedule.high[system.sources.standby, period]
    on[system.quick_starts.units] += 0 if schedule.standby is None else schedule.standby[:, period]
    on, high = on[listed], high[listed]
    # Elsewhere, to lose a unit that gives nothing asks no more than the intact period does.
    matters = on > 1 - 1e-6 if system.limits.only_in_emergency else high > 0
    return np.asarray(listed[matters][np.argsort(-high[matters], kind="stable")])


def with_started(system: System, schedule: Schedule, started: Floats) -> Schedule:
    """With these quick-start units running, each free between its minimum and its standby MW."""
    quick = system.quick_starts
    return schedule.with_band(
        system.sources.standby, quick.min_mw * started, quick.standby_mw * started
    )


def calls(system: System, schedule: Schedule) -> Floats:
    """(first period, quick-start unit, period): what runs if the standby is called from then on."""
    assert schedule.standby is not None
    periods = np.arange(system.case.periods)
    later = periods[:, None, None] <= periods
    return system.quick_starts.called(schedule.on, schedule.standby * later)


def called_states(system: System, schedule: Schedule) -> list[Schedule]:
    """Each period as it is if the standby is called just then, a period earlier, and so on."""
    quick, periods = system.quick_starts, np.arange(system.case.periods)
    if schedule.standby is None or not quick.units.size:
        return [schedule]
    started, memory = calls(system, schedule), quick.memory.max()
    lags = range(min(memory + 1, len(periods)))
    states = [started[(periods - lag).clip(0), :, periods].T for lag in lags]
    distinct = {state.tobytes(): state for state in states}.values()
    return [with_started(system, schedule, state) for state in distinct]


def ramp_limits(system: System, schedule: Schedule) -> tuple[Floats, Floats]:
    """The ramp room, stretched to each step of the base dispatch, whatever its rounding."""
    units, power = system.case.units, schedule.dispatch[system.sources.units]
    rise, fall = units.ramp_room(schedule.on, schedule.start, schedule.stop)
    step = power - before(power, units.initial_mw)
    return np.maximum(rise, step), np.maximum(fall, -step)


def is_ramp_safe(system: System, schedule: Schedule) -> bool:
    """Whether any point of one period's band can follow any point of the band before."""
    stores = system.sources.storage
    if not system.stores.is_level_safe(schedule.low[stores], schedule.high[stores], schedule.level):
        return False
    initial, rows = system.case.units.initial_mw, system.sources.units
    low, high = schedule.low[rows], schedule.high[rows]
    rise, fall = ramp_limits(system, schedule)
    excess = np.maximum(high - before(low, initial) - rise, before(high, initial) - low - fall)
    return bool((excess <= system.case.period_tolerance_mw).all())


def with_full_reach(system: System, schedule: Schedule) -> Schedule:
    """Widen the bands to their corrective reach and limits, but for the stores'. No ramp counts."""
    sources, quick = system.sources, system.quick_starts
    least, most, reach = system.flexible_limits(schedule.reversed_links)
    base = schedule.dispatch[sources.flexible]
    down, up = (base - least).clip(0, reach), (most - base).clip(0, reach)
    schedule = schedule.with_band(sources.flexible, base - down, base + up)
    if schedule.standby is not None:
        schedule = with_started(system, schedule, schedule.standby)
    elif quick.units.size:
        most = quick.relaxed_mw(schedule.on, schedule.start, schedule.stop)
        schedule = schedule.with_band(sources.standby, 0, most)

    units, on = system.case.units, schedule.on
    power = schedule.dispatch[system.sources.units]
    starting = (units.max_mw - units.startup_limit) * schedule.start
    stopping = (units.max_mw - units.shutdown_limit) * after(schedule.stop, 0.0)
    ceiling = units.max_mw * on - np.maximum(starting, stopping)
    low = np.maximum(power - units.reach_down[:, None] * on, units.min_mw * on)
    high = np.minimum(power + units.reach_up[:, None] * on, ceiling)
    return schedule.with_unit_band(np.minimum(low, power), np.maximum(high, power))


def with_store_reach(system: System, schedule: Schedule) -> Schedule:
    """Widen the stores' bands to their corrective reach and power limits. No level counts."""
    stores, base = system.stores, schedule.dispatch[system.sources.storage]
    down = (base + stores.max_charge).clip(0, stores.reach)
    up = (stores.max_discharge - base).clip(0, stores.reach)
    return schedule.with_band(system.sources.storage, base - down, base + up)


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
    return widest.with_unit_band(low, highest(low))
