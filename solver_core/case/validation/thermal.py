"""Rules for a thermal unit's limits, its initial state and the commitment that they force."""

from math import ceil, inf

from ..network import ThermalUnit
from .context import NOISE, Context, Findings, aligned
from .partial import UnreadableError

# An initial output is measured or carried over, so it may miss a limit by this much.
INITIAL_NOISE_MW = 1e-3


def output_limits(_: Context, unit: ThermalUnit) -> Findings:
    for when, (low, high) in aligned(unit.min_mw, unit.max_mw):
        is_outage = high == 0 and isinstance(unit.max_mw, list)
        if low > high + NOISE and not is_outage:
            yield ("min_mw",), f"{low:.10g} is above max_mw ({high:.10g}){when}"
            return


def switching_limits(_: Context, unit: ThermalUnit) -> Findings:
    for name, verb in (("startup_limit_mw", "start"), ("shutdown_limit_mw", "stop")):
        if (profile := vars(unit).get(name)) is None:
            continue
        for when, (limit, low, high) in aligned(profile, unit.min_mw, unit.max_mw):
            if limit + NOISE < low <= high:
                cause = f"{limit:.10g} is below min_mw ({low:.10g}){when}"
                yield (name,), f"{cause}, so the unit could never {verb}"
                break


def initial_values(context: Context, unit: ThermalUnit) -> Findings:
    if unit.initial_status_h == 0:
        yield ("initial_status_h",), "must not be 0: give hours on (> 0) or hours off (< 0)"
    elif not _is_carried(context, unit) and (cause := _initial_output_fault(unit)):
        yield ("initial_mw",), cause


def _initial_output_fault(unit: ThermalUnit) -> str | None:
    output, low, high = unit.initial_mw, unit.min_mw, unit.max_mw
    if output is None:
        return None
    if unit.initial_status_h < 0:
        return f"is {output:.10g}, but the unit is off" if output > INITIAL_NOISE_MW else None
    is_given = output > 0 or "initial_mw" in unit.model_fields_set
    if not is_given:
        return "is required, since the unit is on (initial_status_h is above 0); null is unknown"
    if isinstance(low, list) or isinstance(high, list) or low > high + NOISE:
        return None
    if not low - INITIAL_NOISE_MW <= output <= high + INITIAL_NOISE_MW:
        return f"{output:.10g} is outside min_mw to max_mw ({low:.10g} to {high:.10g})"
    return None


def commitment_exists(context: Context, unit: ThermalUnit) -> Findings:
    """Some commitment meets must-run, the fixed periods, the outages and the minimum times."""
    varies = isinstance(unit.min_mw, list) or isinstance(unit.max_mw, list)
    if not (varies or unit.fixed_commitment is not None or _is_carried(context, unit)):
        return
    if any(output_limits(context, unit)) or any(initial_values(context, unit)):
        raise UnreadableError
    timeline = _Timeline(context, unit)
    found = list(timeline.contradictions()) or list(timeline.first_period())
    yield from found or timeline.minimum_times()


def _is_carried(context: Context, unit: ThermalUnit) -> bool:
    state = context.request.initial_state
    return state is not None and unit.id in state.thermal_units


class _Timeline:
    """For each period, whether a unit has to be on or off, and which field demands it."""

    def __init__(self, context: Context, unit: ThermalUnit) -> None:
        self.unit, self.hours, self.periods = unit, context.hours, context.periods
        self.status_h, self.output, self.origin = unit.initial_status_h, unit.initial_mw, ""
        if (state := context.request.initial_state) and unit.id in state.thermal_units:
            carried = state.thermal_units[unit.id]
            self.status_h, self.output = carried.status_h, carried.mw
            self.origin = " in initial_state"
        self.fixed = (
            [None] * self.periods if unit.fixed_commitment is None else unit.fixed_commitment
        )
        if self.status_h == 0 or len(self.fixed) != self.periods:
            raise UnreadableError
        self.was_on = self.status_h > 0
        self.low, self.high = context.each_period(unit.min_mw), context.each_period(unit.max_mw)
        self.outage = [high == 0 < low for low, high in zip(self.low, self.high, strict=True)]
        limit = unit.shutdown_limit_mw
        self.stop_limit = inf if limit is None else context.each_period(limit)[0]
        self.minimum_h = {True: unit.min_up_h, False: unit.min_down_h}
        self.held = self._whole_periods(self.minimum_h[self.was_on] - abs(self.status_h))
        self.must_run = self._must_run()

    def contradictions(self) -> Findings:
        for period, fixed in enumerate(self.fixed):
            if fixed == 1 and self.outage[period]:
                yield ("fixed_commitment", period), "is 1, but max_mw is 0: an outage"
                return
            if fixed == 0 and self.must_run[period]:
                yield ("fixed_commitment", period), "is 0, but must_run is true"
                return

    def first_period(self) -> Findings:
        if self.output is None or not self.was_on:
            return
        if (stay := self._why_not_stay()) and (stop := self._why_not_stop()):
            cause = (
                f"from {self.output:.10g} MW{self.origin} the unit can neither run in period 0 "
                f"({stay}) nor stop ({stop})"
            )
            yield (() if self.origin else ("initial_mw",)), cause

    def minimum_times(self) -> Findings:
        """Track, for on and for off, the earliest period in which that state could be left."""
        leaves = {self.was_on: float(self.held), not self.was_on: inf}
        for period in range(self.periods):
            demand = self._demand(period)
            if self.outage[period] and leaves[True] < inf:  # It overrides a minimum up time.
                leaves[True] = period
            before = dict(leaves)
            for on in (True, False):
                if before[not on] <= period:
                    leaves[on] = min(leaves[on], period + self._whole_periods(self.minimum_h[on]))
            if period == 0 and self.was_on:
                leaves[True] = inf if self._why_not_stay() else leaves[True]
                leaves[False] = inf if self._why_not_stop() else leaves[False]
            if demand:
                on, name = demand
                leaves[not on] = inf
                if leaves[on] == inf:
                    state, time = ("on", "min_down_h") if on else ("off", "min_up_h")
                    cause = (
                        f"needs the unit {state} in period {period}, but its {time} "
                        f"({self.minimum_h[not on]:.10g}) runs until period {before[not on]:.0f}"
                    )
                    yield (name,), cause
                    return

    def _whole_periods(self, hours: float) -> int:
        return ceil(min(max(hours / self.hours - 1e-9, 0), 1e15))

    def _must_run(self) -> list[bool]:
        """Must-run yields to an outage and to a minimum down time."""
        running, on = [], self.was_on
        rests_until = 0 if on else self.held
        for period, outage in enumerate(self.outage):
            if outage and on:
                rests_until = period + self._whole_periods(self.unit.min_down_h)
            on = not outage and period >= rests_until
            running.append(on and self.unit.must_run)
        return running

    def _demand(self, period: int) -> tuple[bool, str] | None:
        if self.outage[period]:
            return False, "max_mw"
        if self.fixed[period] is not None:
            return self.fixed[period] == 1, "fixed_commitment"
        return (True, "must_run") if self.must_run[period] else None

    def _why_not_stay(self) -> str | None:
        up, down = self.unit.ramp_up_mw_per_h, self.unit.ramp_down_mw_per_h
        if (demand := self._demand(0)) and not demand[0]:
            return f"{demand[1]} is 0"
        if self.output is None:
            return None
        if up is not None and self.output + up * self.hours < self.low[0] - NOISE:
            return f"it cannot ramp up to min_mw, {self.low[0]:.10g}"
        if down is not None and self.output - down * self.hours > self.high[0] + NOISE:
            return f"it cannot ramp down to max_mw, {self.high[0]:.10g}"
        return None

    def _why_not_stop(self) -> str | None:
        if (demand := self._demand(0)) and demand[0]:
            return f"{demand[1]} keeps it on"
        if self.outage[0]:
            return None
        if self.held:
            return f"{self.unit.min_up_h - self.status_h:.10g} h of min_up_h remain"
        if (self.output or 0) > self.stop_limit + NOISE:
            return f"shutdown_limit_mw is {self.stop_limit:.10g}"
        return None
