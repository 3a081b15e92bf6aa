"""Each output series on the calendar, and the days on which all of them are whole."""

from dataclasses import dataclass
from datetime import tzinfo
from itertools import groupby

import numpy as np

from ..arrays import Bools, Floats
from ..case.faults import Fault
from ..case.unpacking import InputTooLargeError
from .clocks import DAY, date_of, day_of, minute_of, to_local, written
from .days import Calendar, interpolate
from .matching import Target
from .options import HistoryOptions
from .problems import refusal
from .report import ClockChange, DroppedDays
from .runs import choose_runs, daily_cutoff
from .series import HistorySeries, Readings
from .vocabulary import Role

_MOST_VALUES = 20_000_000


@dataclass
class Profile:
    """A series' values as [day][period], with NaN in the gaps."""

    target: Target
    forecast: Floats
    actual: Floats
    capacity: Floats | None
    covered: Bools
    """The days that lie between its first and last reading."""
    gaps: tuple[int, int]
    filled: int
    resolutions: list[int]
    parts: dict[str, Floats]
    """The forecast of each series that went into it."""

    @property
    def whole(self) -> Bools:
        return np.asarray(~np.isnan(self.forecast + self.actual).any(axis=1))


def lay_out(
    targets: list[Target], zone: tzinfo, options: HistoryOptions, notes: list[str]
) -> tuple[Calendar, list[Profile]]:
    period, day_start = options.period_minutes or 60, minute_of(options.day_start)
    cutoff = daily_cutoff(options, zone, lambda start: (to_local(start, zone) - day_start) // DAY)
    for series in (series for target in targets for series in target.parts):
        choose_runs(series, cutoff, series.span("actual"), notes)
    readings = [
        {
            role: [checked_readings(s, role, period, notes) for s in t.parts]
            for role in ("forecast", "actual")
        }
        for t in targets
    ]
    every = [r for roles in readings for parts in roles.values() for r in parts]
    spans = to_local(np.array([[r.start[0], r.start[-1]] for r in every]).ravel(), zone)
    first, last = (int(spans.min()) - day_start) // DAY, (int(spans.max()) - day_start) // DAY
    periods = options.periods or DAY // period
    calendar = Calendar(zone, first, last - first + 1, day_start, period, periods)
    if calendar.days * max(periods, DAY // period) * len(every) // 2 > _MOST_VALUES:
        cause = f"{len(every) // 2} series from {date_of(first)} to {date_of(last)} make more than"
        raise InputTooLargeError([Fault(path="files", cause=f"{cause} {_MOST_VALUES:,} errors")])
    return calendar, [
        _profile(target, roles["forecast"], roles["actual"], calendar, options)
        for target, roles in zip(targets, readings, strict=True)
    ]


def checked_readings(series: HistorySeries, role: Role, period: int, notes: list[str]) -> Readings:
    readings = series.readings(role, notes)
    longest = readings.length.argmax()
    if (minutes := readings.length[longest]) > max(period, 60):
        cause = f"the {role} at {written(readings.start[longest])} stands for {minutes} minutes"
        advice = "is a column with the time of day missing (see --time-column, --period-minutes)?"
        raise refusal(
            series.tracks[0].source, f"{cause}, more than a period; {advice}", series.name
        )
    if minutes > period:
        notes.append(
            f"{series.name}: each {minutes}-minute {role} is held over periods of {period} "
            "minutes, so swings within it are not seen"
        )
    return readings


def _profile(
    target: Target,
    forecasts: list[Readings],
    actuals: list[Readings],
    calendar: Calendar,
    options: HistoryOptions,
) -> Profile:
    skipped = calendar.real_minutes == 0
    inside = np.ones(calendar.size)
    totals, gaps, filled = [], [], 0
    averages = [[calendar.average(readings) for readings in role] for role in (forecasts, actuals)]
    for parts in averages:
        total = np.sum(parts, axis=0)
        known = ~np.isnan(total)
        between = np.maximum.accumulate(known) & np.maximum.accumulate(known[::-1])[::-1]
        inside *= between
        gaps.append(int((between & ~known & ~skipped).sum()))
        filled += interpolate(total, skipped, options.fill_minutes // calendar.period)
        totals.append(calendar.rows(total))
    lengths = {int(n) for readings in forecasts + actuals for n in np.unique(readings.length)}
    covered = np.asarray(calendar.rows(inside).all(axis=1))
    return Profile(
        target=target,
        forecast=totals[0],
        actual=totals[1],
        capacity=daily_capacity(target, calendar),
        covered=covered,
        gaps=(gaps[0], gaps[1]),
        filled=filled,
        resolutions=sorted(lengths),
        parts={s.name: calendar.rows(f) for s, f in zip(target.parts, averages[0], strict=True)},
    )


def daily_capacity(target: Target, calendar: Calendar) -> Floats | None:
    if not all(series.has("capacity") for series in target.parts):
        return None
    peaks = [calendar.daily_peak(series.readings("capacity", [])) for series in target.parts]
    return np.sum(peaks, axis=0) if np.any(peaks) else None


def choose_days(
    calendar: Calendar, profiles: list[Profile], options: HistoryOptions
) -> tuple[Bools, list[DroppedDays], list[ClockChange]]:
    """Errors are correlated across series, so a day counts only if every series has all of it."""
    day = calendar.first_day + np.arange(calendar.days)
    asked = day >= (day_of(options.first_date) if options.first_date else day[0])
    asked &= day <= (day_of(options.last_date) if options.last_date else day[-1])
    extra = calendar.rows(calendar.real_minutes - calendar.period).sum(axis=1)
    whole = np.array([profile.whole for profile in profiles])
    covered = np.array([profile.covered for profile in profiles])
    usable = asked & whole.all(axis=0)
    # A daily loop must get past the day on which the clocks change.
    policy = options.clock_changes or ("drop" if (usable & (extra == 0)).any() else "fit")
    changed = (extra != 0) & (policy == "drop")
    kept = usable & ~changed

    def reason(k: int) -> tuple[str, list[str]] | None:
        if kept[k]:
            return None
        if not asked[k]:
            return "not_asked", []
        if changed[k] and covered[:, k].all():
            return "clock_change", []
        cause, has = ("gap", whole) if covered[:, k].all() else ("not_covered", covered)
        return cause, [profiles[n].target.id for n in np.flatnonzero(~has[:, k])]

    dropped = []
    for why, run in groupby(range(calendar.days), reason):
        if why:
            days = day[list(run)]
            span = {"first": date_of(days[0]), "last": date_of(days[-1])}
            dropped.append(DroppedDays.model_validate(span | {"cause": why[0], "series": why[1]}))
    if not kept.any():
        raise refusal("files", _why_no_day(calendar, profiles, asked, changed))
    changes = [
        ClockChange(
            date=date_of(day[k]),
            hours=24 + extra[k] / 60,
            action="dropped" if not kept[k] else "averaged" if extra[k] > 0 else "interpolated",
        )
        for k in np.flatnonzero((extra != 0) & asked & covered.all(axis=0))
    ]
    return kept, dropped, changes


def _why_no_day(calendar: Calendar, profiles: list[Profile], asked: Bools, changed: Bools) -> str:
    facts = []
    for profile in sorted(profiles, key=lambda profile: int(profile.whole.sum()))[:12]:
        days = calendar.first_day + np.flatnonzero(profile.whole)
        span = f" from {date_of(days[0])} to {date_of(days[-1])}" if days.size else ""
        gaps = f" and {sum(profile.gaps)} gaps" if any(profile.gaps) else ""
        facts.append(f"{profile.target.id!r} has {days.size} whole days{span}{gaps}")
    remedies = {
        "--series": len(profiles) > 1,
        "--fill-minutes": any(any(profile.gaps) for profile in profiles),
        "--cutoff": any(s.has_late_runs for profile in profiles for s in profile.target.parts),
        "--first-date and --last-date": not asked.all(),
        "--clock-changes": changed.any(),
        "--timezone": True,
    }
    options = ", ".join(option for option, helps in remedies.items() if helps)
    return f"no day is whole in every series: {'; '.join(facts)} (see {options})"
