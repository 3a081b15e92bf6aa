"""The units that a redispatch may start, and the commitments that calling them leads to."""

from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from .indexed import Case
from .units import after, before


class QuickStarts:
    """Tables are (quick-start unit, period)."""

    def __init__(self, case: Case) -> None:
        units = case.units
        self.units: Ints = units.quick_start
        quick, self._periods = self.units, np.arange(case.periods)
        self.min_mw, self.max_mw = units.min_mw[quick], units.max_mw[quick]
        self.startup_limit = units.startup_limit[quick]
        self.ramp_up, self.ramp_down = units.ramp_up[quick, None], units.ramp_down[quick, None]
        self.min_down, self._reach_up = units.min_down[quick, None], units.reach_up[quick, None]
        self.may_be_on = units.may_be_on[quick]
        # With no errors a start only makes up for a lost unit, which is an event of one period.
        self.lasts = case.request.uncertainty is not None
        self.min_up = units.min_up[quick, None]
        self.lingers: Ints = (self.min_up - 1) * self.lasts
        """For how many periods a unit that was called stays on after its standby."""
        self.bridges: Ints = (self.min_down - 1) * self.lasts
        """The longest gap between two runs in which it must stay on."""
        self.memory: Ints = self.lingers + self.bridges
        """For how many periods a call can keep it on."""
        self.remembers: Bools = self.memory > 0

        self.most_mw = self.startup_limit * self.may_be_on
        """No redispatch gets more from it while the schedule has it off."""
        for t in self._periods[1:] if self.lasts else ():
            ramped = (self.most_mw[:, t - 1] + self.ramp_up[:, 0]) * self.may_be_on[:, t - 1]
            ramped = np.minimum(ramped, self.max_mw[:, t]) * self.may_be_on[:, t]
            self.most_mw[:, t] = np.maximum(self.most_mw[:, t], ramped)

        self.leaving_mw = np.minimum(
            units.shutdown_limit[quick], after(self.min_mw, 0) + self.ramp_down
        )
        """From this output it can stop, or fall to its minimum."""
        self.leaving_mw[:, -1] = self.max_mw[:, -1]
        rising = before(self.min_mw, np.inf) + self.ramp_up
        self.standby_mw = np.minimum(self.startup_limit, np.minimum(rising, self.leaving_mw))
        """Up to here its output is free of its last period's, whenever it was started."""
        if not self.lasts:
            self.standby_mw = self.startup_limit
        self.merges: Bools = np.asarray((self.startup_limit <= rising).all(axis=1, keepdims=True))
        """Whether it can run on into a scheduled start, whatever that start's output."""
        unfit = 1.0 * ((self.may_be_on == 0) | (self.standby_mw < self.min_mw))
        ahead = _recent(unfit[:, ::-1], self.memory)[:, ::-1]
        self.may_stand_by: Bools = (ahead == 0) & (self.standby_mw > 0)

        starts = np.array([units.startup_tiers[unit][-1].cost for unit in quick])[:, None]
        full_load = units.hourly_cost(np.ones_like(units.max_mw), units.max_mw)[quick] * case.hours
        run = np.minimum(self.min_up, case.periods)
        self.full_load_cost: Floats = full_load + (starts + units.shutdown_cost[quick, None]) / run
        """For a period, with its start and its stop spread over its minimum up time."""

    def idle(self, on: Floats, stop: Floats) -> Floats:
        """1 where a unit is off and past its minimum down time. The arguments span all units."""
        lags = range(min(self.min_down.max(initial=0), len(self._periods)))
        resting = sum(_delayed(stop[self.units], lag) * (lag < self.min_down) for lag in lags)
        return np.asarray((1 - on[self.units] - resting).clip(0) * self.may_be_on)

    def may_call(self, on: Floats, start: Floats, stop: Floats) -> Floats:
        """1 where a unit may stand by under a whole commitment."""
        ahead = _recent(start[self.units, ::-1], self.memory + 1)[:, ::-1]
        fits = self.merges | (ahead * self.lasts == 0)
        return np.asarray(self.idle(on, stop) * self.may_stand_by * fits)

    @cached_property
    def head_start_mw(self) -> list[Floats]:
        """By lag after a scheduled start: how much higher a unit can be for starting early."""
        lags = self._periods[:-1] if self.lasts else ()
        ramped = (_delayed(self.startup_limit, lag) + lag * self.ramp_up for lag in lags)
        gains = ((self.max_mw - reached).clip(0, self._reach_up) for reached in ramped)
        found = [gain * (self._periods > lag) for lag, gain in enumerate(gains)]
        return found[: max((lag + 1 for lag, gain in enumerate(found) if gain.any()), default=0)]

    def relaxed_mw(self, on: Floats, start: Floats, stop: Floats) -> Floats:
        """No redispatch gets more on top of the unit's own band."""
        gains = enumerate(self.head_start_mw)
        early = sum(_delayed(start[self.units], lag) * gain for lag, gain in gains)
        return np.asarray(self.idle(on, stop) * self.most_mw + early)

    def called(self, on: Floats, standby: Floats) -> Floats:
        """The periods added to `on` if all that stand by are started. Leading axes are cases."""
        scheduled = on[self.units]
        running = np.maximum(scheduled, self.lingering(standby))
        is_whole = np.allclose(running, running.round(), rtol=0, atol=1e-6)
        running = self.bridged(running.round()) if is_whole else running
        return np.asarray((running - scheduled).clip(0))

    def lingering(self, standby: Floats) -> Floats:
        return _recent(standby, self.lingers)

    def bridged(self, running: Floats) -> Floats:
        """With each gap filled that is shorter than the minimum down time."""
        last = np.maximum.accumulate(np.where(running > 0, self._periods, -np.inf), axis=-1)
        ahead = np.where(running > 0, self._periods, np.inf)[..., ::-1]
        gap = np.minimum.accumulate(ahead, axis=-1)[..., ::-1] - last - 1
        return np.asarray(gap <= self.bridges, dtype=float)


def _delayed(table: Floats, lag: int) -> Floats:
    return np.roll(table, lag, axis=-1) * (np.arange(table.shape[-1]) >= lag)


def _recent(table: Floats, periods: Ints) -> Floats:
    """The most of each entry and that many before it."""
    lags = range(min(periods.max(initial=0) + 1, table.shape[-1]))
    return np.asarray(np.max([_delayed(table, lag) * (lag <= periods) for lag in lags], axis=0))
