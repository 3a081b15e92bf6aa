"""Series on one horizon of real time, which a clock change does not disturb."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from ..arrays import Floats
from ..case.faults import Fault
from .clocks import DAY, instant, minute_of, moment_at
from .days import Calendar, interpolate, runs
from .destination import Destination
from .matching import Target, daily_scale, scaled
from .options import ForecastOptions, ReaderOptions
from .problems import Remarks, refusal
from .profiles import checked_readings, daily_capacity
from .runs import Cutoff, choose_runs
from .vocabulary import Role


@dataclass
class Horizon:
    """Periods from a minute in UTC. `zone` only names them."""

    start: int
    period: int
    periods: int
    look_ahead: int
    zone: tzinfo

    @classmethod
    def of_request(cls, destination: Destination, options: ReaderOptions) -> "Horizon":
        forecast, start = destination.forecast, destination.start
        if forecast is None or start is None or not forecast.periods:
            raise refusal("$.forecast.start", "is required, to place the files on the horizon")
        if not 1971 <= start.year < 2100:
            raise refusal("$.forecast.start", "must lie from 1971 to 2099, as files' dates do")
        return cls(
            start=round(start.timestamp() / 60),
            period=destination.period_minutes(options.period_minutes),
            periods=forecast.periods,
            look_ahead=forecast.look_ahead_periods,
            zone=ZoneInfo(forecast.timezone) if forecast.timezone else destination.offset or UTC,
        )

    @classmethod
    def of_day(cls, options: ForecastOptions, zone: tzinfo) -> "Horizon":
        day, period, begins = options.date, options.period_minutes, minute_of(options.start)
        assert day
        assert period
        ends = begins + 60 * options.hours if options.hours else DAY
        start, midnight, end = (instant(day, minute, zone) for minute in (begins, DAY, ends))
        periods, rest = divmod(end - start, period)
        if rest or periods < 1:
            cause = f"a horizon of {end - start} minutes is no whole number of periods of {period}"
            raise refusal("--start" if options.start else "--period-minutes", cause)
        return cls(start, period, periods, max(end - midnight, 0) // period, zone)

    @property
    def begins(self) -> datetime:
        return moment_at(self.start, self.zone)

    @property
    def calendar(self) -> Calendar:
        return Calendar(UTC, self.start // DAY, 1, self.start % DAY, self.period, self.periods)

    def minute(self, period: int) -> int:
        return self.start + period * self.period

    def name(self, minute: int) -> str:
        return moment_at(minute, self.zone).isoformat(timespec="minutes")


@dataclass
class HorizonSeries:
    target: Target
    role: Role
    mw: Floats
    """In the network's size, with NaN in the gaps."""
    scale: float
    resolutions: list[int]
    filled: int


def on_horizon(
    target: Target,
    role: Role,
    horizon: Horizon,
    cutoff: Cutoff,
    options: ReaderOptions,
    remarks: Remarks,
) -> HorizonSeries:
    notes, calendar = remarks.notes, horizon.calendar
    for series in target.parts:
        choose_runs(series, cutoff, (horizon.start, horizon.minute(horizon.periods)), notes)
    parts = [checked_readings(series, role, horizon.period, notes) for series in target.parts]
    mw = np.sum([calendar.average(readings) for readings in parts], axis=0)
    skipped = np.zeros(horizon.periods, dtype=np.bool_)
    if filled := interpolate(mw, skipped, options.fill_minutes // horizon.period):
        notes.append(f"{target.id}: {filled} periods without a full {role} are interpolated")
    known, scale = ~np.isnan(mw), np.ones(1)
    if known.any():
        capacity = daily_capacity(target, calendar) if target.kind == "renewable" else None
        scale = daily_scale(target, mw[None, known], capacity, options, remarks)
        mw[known] = scaled(mw[None, known], scale, target.id)[0]
    if target.kind == "load" and (zeros := int((mw == 0).sum())):
        notes.append(f"{target.id}: exactly 0 MW in {zeros} periods, kept; blank them if gaps")
    lengths = {int(minutes) for readings in parts for minutes in np.unique(readings.length)}
    return HorizonSeries(target, role, mw, float(scale[0]), sorted(lengths), filled)


def gaps_in(series: HorizonSeries, horizon: Horizon) -> Iterator[Fault]:
    gaps = horizon.start + horizon.period * runs(np.isnan(series.mw))
    if not gaps.size:
        return
    parts, (since, until) = series.target.parts, gaps[0]
    edges = [edge for part in parts for edge in part.span(series.role)]
    first, last = min(edges), max(edges)
    cause = f"no {series.role} from {horizon.name(since)} to {horizon.name(until)}"
    cause += f", nor in {len(gaps) - 1} later gaps" if len(gaps) > 1 else ""
    remedies = {
        "--fill-minutes": first <= since and until <= last,
        "--cutoff": any(part.has_late_runs for part in parts),
        "--stamps": 0 < first - horizon.start <= 60,
        "--timezone": True,
    }
    options = ", ".join(option for option, helps in remedies.items() if helps)
    cause += f"; the files run from {horizon.name(first)} to {horizon.name(last)} (see {options})"
    yield Fault(path=parts[0].tracks[0].source, id=series.target.id, cause=cause)
