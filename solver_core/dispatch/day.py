"""A day, one period at a time. A decision is never shown a later period's errors."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..answer.carry import status_hours
from ..arrays import Bools, Floats
from ..case.units import after, before
from ..commitment.startup_cost import startup_price
from ..recourse.instance import Instance
from ..recourse.redispatch import Response
from ..recourse.running_cost import stored_energy_prices
from ..schedule import Schedule, ramp_limits, with_full_reach, with_store_reach
from .guard import Guard
from .period import Decision, PeriodDispatch, Range, Situation


@dataclass
class Course:
    """What has been done. Tables span the horizon, and hold the schedule where nothing has."""

    on: Floats
    started: Floats
    """(quick-start unit, period): the part of `on` that was not scheduled."""
    power: Floats
    stores: Floats
    """(3, store, period): charge, discharge and level."""
    responses: list[Response]
    plan: Floats | None


class Dispatcher:
    def __init__(
        self, instance: Instance, schedule: Schedule, banded: Schedule | None, stores: Floats
    ) -> None:
        """`banded` has the schedule's non-anticipative bands, and `stores` is as in a course."""
        self._system = system = instance.system
        self.is_banded = banded is not None
        self._schedule, self._stores, self._quick = schedule, stores, system.quick_starts
        self._widest = with_store_reach(system, with_full_reach(system, schedule))
        self._ramps = Range(*reversed(ramp_limits(system, schedule)))
        self._viable, self._safe = self._viable_outputs(), self._safe_states(banded or schedule)
        self._levels = self._viable_levels()
        # Even where none stands by, a start that saves money now can be in the way later.
        may_start = instance.is_uncertain and self._quick.units.size
        self._guard = Guard(instance, banded) if banded and may_start else None

        units, power = system.case.units, schedule.dispatch[system.sources.units]
        cheap, dear = stored_energy_prices(system)
        in_use = units.segment_slope[
            power[:, :, None] > units.segment_start + system.case.tolerance_mw
        ]
        prices = Range(np.array(cheap), np.array(in_use.max(initial=dear)))
        self._program = cache(lambda period: PeriodDispatch(system, schedule, period, prices))

    def run(self, actual: Floats) -> Course:
        """`actual` is (series, period), and may end before the horizon does."""
        schedule, rows = self._schedule, self._quick.units
        plan = self._guard.first_plan if self._guard else None
        power = schedule.dispatch[self._system.sources.units].copy()
        course = Course(
            schedule.on.copy(), 0 * schedule.on[rows], power, self._stores.copy(), [], plan
        )
        for period, now in enumerate(actual.T):
            decision, sources = self._decide(course, period, now), self._system.sources
            dispatch = decision.response.dispatch[:, 0]
            course.started[:, period] = decision.started
            course.on[rows, period] += decision.started
            course.power[:, period] = dispatch[sources.units]
            course.power[rows, period] += dispatch[sources.standby]
            if (reacts := self._system.stores.reacts[:, period]).any():
                course.stores[:, reacts, period] = decision.stores[:, reacts]
            course.responses.append(decision.response)
        return course

    def room(self, course: Course) -> tuple[float, float]:
        """How far the sources could still fall and rise in the last period done, lines aside."""
        system, t = self._system, len(course.responses) - 1
        sources, stores, now = system.sources, system.stores, course.responses[t].dispatch[:, 0]
        situation = self._situation(course, t, guarded=False)
        low, high = situation.schedule.low[:, t].copy(), situation.schedule.high[:, t].copy()
        least_mw = np.maximum(low[sources.standby], self._quick.min_mw[:, t])
        low[sources.standby] = least_mw * situation.running.low
        least, most = (
            v[:, 0] - situation.level * stores.kept[:, t] for v in situation.viable_level
        )
        for edge, gain in ((high, least - stores.inflow[:, t]), (low, most)):
            power = np.minimum(-gain / stores.drawn[:, t], -gain / stores.stored[:, t])
            edge[sources.storage] = power.clip(low[sources.storage], high[sources.storage])
        rows = np.r_[sources.units, sources.storage, sources.responsive, sources.standby]
        moves = [(edge[rows] - now[rows]) * system.balance[:, rows].sum(0) for edge in (low, high)]
        return (-np.minimum(*moves)).clip(0).sum(), np.maximum(*moves).clip(0).sum()

    def _decide(self, course: Course, period: int, actual: Floats) -> Decision:
        """The cheapest step that keeps the proof, unless that would break a limit now."""
        program, noise = self._program(period), self._system.case.period_tolerance_mw
        situation = self._situation(course, period, guarded=course.plan is not None)
        cheapest = program.decide(situation, actual)
        if course.plan is not None and cheapest.response.violation_mw > noise:
            situation = self._situation(course, period, guarded=False)
            cheapest = program.decide(situation, actual)
        if course.plan is None or self._replan(course, period, cheapest.started):
            return cheapest

        def within(low: Floats, high: Floats) -> Decision | None:
            running = Range(low.clip(*situation.running), high.clip(*situation.running))
            decision = program.decide(situation._replace(running=running), actual)
            return (
                decision
                if decision.response.violation_mw <= cheapest.response.violation_mw + noise
                else None
            )

        # A unit that stops cannot be called for a while, so keep on more and more of them.
        planned, (low, high) = course.plan[:, period], situation.running
        was_on = before(course.started, 0.0)[:, period] > 0
        remembers = self._quick.remembers[:, 0]
        kept = np.zeros_like(low)
        for unit in np.flatnonzero(was_on & remembers & (cheapest.started < high)):
            kept[unit] = 1
            if self._plan(course, period, np.maximum(cheapest.started, kept)) is not None:
                decision = within(kept, high)
                if decision and self._replan(course, period, decision.started):
                    return decision
        # Then start only what the plan has, and last of all do just what it says.
        for lowest in (kept * planned, planned * remembers):
            decision = within(lowest, np.where(remembers, planned, high))
            if decision and self._replan(course, period, decision.started):
                return decision
        if decision and (decision.started == planned)[remembers].all():
            return decision
        # The errors have left the set. From here on, the units stand by as far as they can.
        return cheapest

    def _replan(self, course: Course, period: int, started: Floats) -> bool:
        plan = self._plan(course, period, started)
        course.plan = course.plan if plan is None else plan
        return plan is not None

    def _plan(self, course: Course, period: int, now: Floats) -> Floats | None:
        assert self._guard
        started, on = course.started.copy(), course.on.copy()
        started[:, period] = now
        on[self._quick.units, period] += now
        return self._guard.plan_after(started, period, *self._duties(on, period + 1))

    def _duties(self, on: Floats, period: int) -> tuple[Floats, Floats]:
        """(quick-start unit, period), from here on: where minimum times keep each on, and off."""
        case, rows = self._system.case, self._quick.units
        units = [case.network.thermal_units[unit] for unit in rows]
        spent_h = status_hours(case, on[:, :period])[rows, -1:]
        ahead = np.arange(case.periods) - period
        elapsed_h = np.where(ahead < 0, np.inf, abs(spent_h) + (ahead + 1e-9) * case.hours)
        in_service = np.cumprod(np.where(ahead < 0, 1, ~case.units.out_of_service[rows]), axis=1)
        held = (
            (spent_h > 0) & (elapsed_h < case.table(u.min_up_h for u in units)) & (in_service > 0)
        )
        resting = (spent_h < 0) & (elapsed_h < case.table(u.min_down_h for u in units))
        # The schedule itself serves the minimum times of its own runs.
        is_added = (on[rows] > self._schedule.on[rows])[:, max(period - 1, 0), None] & (period > 0)
        return (held & is_added).astype(float), resting.astype(float)

    def _situation(self, course: Course, t: int, *, guarded: bool) -> Situation:
        """While `guarded`, a started unit stays where any plan can take over from it."""
        system, units, sources = self._system, self._system.case.units, self._system.sources
        last, is_on = before(course.power, units.initial_mw)[:, t], self._schedule.on[:, t] > 0
        was_on = before(course.on, units.initial_on)[:, t] > 0
        fall, rise = self._ramps.low[:, t], self._ramps.high[:, t]
        is_early = was_on & (self._schedule.start[:, t] > 0)
        fall, rise = (
            np.where(is_early, units.ramp_down, fall),
            np.where(is_early, units.ramp_up, rise),
        )
        reachable = (last - fall) * is_on, (last + rise) * is_on
        low, high = (edge[:, t].clip(*reachable) for edge in self._viable)
        schedule = self._widest.with_unit_band(low[:, None], high[:, None])

        quick = self._quick.units
        running, extra = self._starts(course, t, last[quick], was_on[quick], guarded)
        schedule = schedule.with_band(sources.standby, extra.low[:, None], extra.high[:, None])
        offline_h = -status_hours(system.case, course.on[:, :t])[:, -1]
        switching = [
            -units.shutdown_cost[unit]
            if was_on[unit]
            else startup_price(units.startup_tiers[unit], offline_h[[unit]]).item()
            for unit in self._quick.units
        ]
        level = before(course.stores[2], system.stores.start(self._schedule.level))[:, t]
        safe = Range(self._safe.low[:, t], self._safe.high[:, t])
        viable = Range(self._levels.low[:, [t]], self._levels.high[:, [t]])
        return Situation(schedule, safe, level, viable, running, np.array(switching))

    def _starts(
        self, course: Course, t: int, last: Floats, was_on: Bools, guarded: bool
    ) -> tuple[Range, Range]:
        """Which quick-start units must and may run beyond the schedule, and at what output."""
        quick, schedule, units = self._quick, self._schedule, self._system.case.units
        if not quick.units.size:
            none = Range(np.zeros(0), np.zeros(0))
            return none, none
        held, resting = (table[:, t] for table in self._duties(course.on, t))
        ahead = np.arange(self._system.case.periods) - t
        due = np.where(schedule.start[quick.units] * ahead > 0, ahead, np.inf).min(axis=1)
        barred = (quick.may_be_on == 0) & (ahead > 0)
        barred_in = np.where(barred, ahead, np.inf).min(axis=1)
        up, down = quick.min_up[:, 0], quick.min_down[:, 0]

        was_started = before(course.started, 0.0)[:, t] > 0
        can_stop = (last <= before(units.shutdown_limit[quick.units], np.inf)[:, t] + 1e-9) & (
            due >= down
        )
        must = was_started & ((held > 0) | ~can_stop) & (schedule.on[quick.units, t] == 0)
        # To run now, it must be able to serve its minimum times, or to run into its next start.
        stays = np.where(was_started, 1, up)
        runs_into = due < stays + down
        fits = np.where(runs_into, quick.merges[:, 0] & (barred_in > due), barred_in >= stays)
        may = quick.idle(schedule.on, schedule.stop)[:, t] * (1 - resting) * fits

        low = np.where(was_on, last - quick.ramp_down[:, 0], 0).clip(0) * was_started
        high = np.where(was_on, last + quick.ramp_up[:, 0], quick.startup_limit[:, t])
        is_bound = (np.minimum(due, barred_in) < np.inf) | guarded
        high = np.minimum(high, np.where(is_bound, quick.leaving_mw[:, t], quick.max_mw[:, t]))
        may = np.maximum(may * (high >= quick.min_mw[:, t]), must)
        high = np.maximum(high, np.maximum(low, quick.min_mw[:, t]) * must)
        return Range(must.astype(float), may), Range(low, high * may)

    def _viable_outputs(self) -> Range:
        """(unit, period): within reach, and such that the rest of the day can be within reach."""
        rows, (fall, rise) = self._system.sources.units, self._ramps
        low, high = self._widest.low[rows].copy(), self._widest.high[rows].copy()
        for t in reversed(range(low.shape[1] - 1)):
            low[:, t] = (low[:, t + 1] - rise[:, t + 1]).clip(low[:, t], high[:, t])
            high[:, t] = (high[:, t + 1] + fall[:, t + 1]).clip(low[:, t], high[:, t])
        return Range(low, high)

    def _viable_levels(self) -> Range:
        """(store, period): from where some power within reach is possible in each later period."""
        stores, rows, level = (
            self._system.stores,
            self._system.sources.storage,
            self._schedule.level,
        )
        base, low, high = (
            t[rows] for t in (self._schedule.dispatch, self._widest.low, self._widest.high)
        )
        for start, end in ((-stores.min_charge, 0.0), (0.0, stores.min_discharge)):
            low = np.where((start < low) & (low < end), np.minimum(end, base), low)
            high = np.where((start < high) & (high < end), np.maximum(start, base), high)
        least, most = (edge[:, 1:] for edge in stores.safe_levels(high, low))
        return Range(np.minimum(least, level), np.maximum(most, level))

    def _safe_states(self, banded: Schedule) -> Range:
        """(unit and then store, period): from where all of the later bands can be reached."""
        sources, (fall, rise) = self._system.sources, self._ramps
        low, high = banded.low[sources.units], banded.high[sources.units]
        outputs = (
            np.minimum(after(high - rise, -np.inf), low),
            np.maximum(after(low + fall, np.inf), high),
        )
        stores = banded.low[sources.storage], banded.high[sources.storage]
        least, most = (edge[:, 1:] for edge in self._system.stores.safe_levels(*stores))
        levels = np.minimum(least, banded.level), np.maximum(most, banded.level)
        return Range(*(np.vstack(pair) for pair in zip(outputs, levels, strict=True)))
