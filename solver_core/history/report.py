"""What the reader returns: the series, and an account of how it came by them."""

from datetime import date, datetime
from typing import Literal

from ..case.fields import Output
from ..case.forecast import Forecast
from ..case.uncertainty import Errors
from .fields import Kind, Side
from .problems import listing

_MOST_LINES = 12


class ColumnsTaken(Output):
    """The columns of the files or sheets that share one layout."""

    files: list[str]
    layout: str | None = None
    """The title of the layout that describes them."""
    time: list[str]
    stamps: Side = "start"
    issued: list[str] = []
    series: list[str]
    forecast: list[str]
    actual: list[str]
    capacity: list[str]
    units: list[str]
    unused: list[str]


class SeriesReport(Output):
    id: str
    kind: Kind
    kind_from: Literal["file", "option", "request", "shape"]
    """`shape` is a guess: a series that never falls near zero is taken for a load."""
    found_as: list[str]
    """The names in the files. Several are added up."""
    resolution_minutes: list[int]
    forecast_gaps: int
    """Periods without full data, between the series' first and last reading."""
    actual_gaps: int
    filled_gaps: int
    """How many of those were interpolated."""
    scale: float
    """The factor applied. Where it follows a changing capacity, the last day's."""
    mean_error_mw: float
    rms_error_mw: float


class DroppedDays(Output):
    """Consecutive days left out for one reason."""

    first: date
    last: date
    cause: Literal["gap", "clock_change", "not_covered", "not_asked"]
    series: list[str]
    """The series that lack data."""


class ClockChange(Output):
    date: date
    hours: float
    action: Literal["dropped", "averaged", "interpolated"]


class HistoryReport(Output):
    columns: list[ColumnsTaken]
    series: list[SeriesReport]
    timezone: str | None
    """The zone of the days. Null: the files' own clock, wherever that is."""
    timezone_reason: str
    period_minutes: int
    days: int
    first_date: date
    last_date: date
    dropped: list[DroppedDays]
    clock_changes: list[ClockChange]
    notes: list[str]
    """Every assumption made, and all that was left out."""

    def __str__(self) -> str:
        dropped = sum((days.last - days.first).days + 1 for days in self.dropped)
        lines = _opening(self)
        lines += map(_series_line, self.series)
        lines.append(
            f"Days: {self.days} kept, {self.first_date} to {self.last_date}, in periods of "
            f"{self.period_minutes} minutes; {dropped} dropped"
        )
        lines += _shortened([_dropped_line(d) for d in self.dropped if d.cause != "clock_change"])
        changes = [
            f"  {c.date}: {c.hours:g} hours, {_ACTIONS[c.action]}" for c in self.clock_changes
        ]
        lines += ["Clock changes (see --clock-changes):", *_shortened(changes)] if changes else []
        return "\n".join(lines + [f"Warning: {note}" for note in self.notes])


class History(Output):
    errors: Errors
    """What a request takes as `uncertainty.errors`."""
    report: HistoryReport


class ForecastSeries(Output):
    id: str
    kind: Kind
    found_as: list[str]
    """The names in the files. Several are added up."""
    resolution_minutes: list[int]
    filled_gaps: int
    scale: float
    cut_periods: list[int]
    """Those in which a farm's forecast was cut to 0 or to its capacity."""
    mean_mw: float


class ForecastReport(Output):
    columns: list[ColumnsTaken]
    series: list[ForecastSeries]
    kept: list[str]
    """The ids whose series is still the request's."""
    timezone: str | None
    timezone_reason: str
    start: datetime
    periods: int
    period_minutes: int
    look_ahead_periods: int
    notes: list[str]
    """Every assumption made, and all that was left out or cut."""

    def __str__(self) -> str:
        lines = _opening(self)
        for series in self.series:
            facts = [series.kind, *_origin(series), f"mean {series.mean_mw:,.1f} MW"]
            lines.append(f"  {series.id}: {', '.join(facts)}")
        ahead = self.look_ahead_periods
        lines.append(
            f"Horizon: {self.periods} periods of {self.period_minutes} minutes from "
            + self.start.isoformat(timespec="minutes")
            + (f", the last {ahead} a look-ahead" if ahead else "")
        )
        return "\n".join(lines + [f"Warning: {note}" for note in self.notes])


class ForecastReading(Output):
    forecast: Forecast
    """What a request takes as `forecast`."""
    report: ForecastReport


_ACTIONS = {
    "dropped": "day dropped",
    "averaged": "the repeated hour averaged",
    "interpolated": "the skipped hour interpolated",
}
_CAUSES = {
    "gap": "gaps in",
    "not_covered": "not wholly covered by",
    "not_asked": "outside the dates asked for",
}


def _shortened(lines: list[str]) -> list[str]:
    rest = len(lines) - _MOST_LINES
    return lines if rest < 2 else [*lines[:_MOST_LINES], f"  and {rest} more, which --report lists"]


def _opening(report: HistoryReport | ForecastReport) -> list[str]:
    lines = [line for taken in report.columns for line in _column_lines(taken)]
    zone = f"Time zone: {report.timezone or 'unknown'} ({report.timezone_reason})"
    return [*lines, zone, "Series:"]


def _column_lines(taken: ColumnsTaken) -> list[str]:
    more = f" and {len(taken.files) - 1} more like it" if len(taken.files) > 1 else ""
    roles = taken.model_dump(exclude={"files", "layout", "stamps"})
    lines = {role: f"  {role + ':':<10}{listing(names)}" for role, names in roles.items() if names}
    lines["time"] += ", at the end of each interval" if taken.stamps == "end" else ""
    layout = f", as {taken.layout}" if taken.layout else ""
    return [f"Read {taken.files[0]}{more}{layout}", *lines.values()]


def _origin(series: SeriesReport | ForecastSeries) -> list[str]:
    facts = [f"from {' + '.join(series.found_as)}"] if series.found_as != [series.id] else []
    facts += [f"scaled by {series.scale:.4g}"] if series.scale != 1 else []
    return [*facts, f"{' and '.join(map(str, series.resolution_minutes))}-minute data"]


def _series_line(series: SeriesReport) -> str:
    facts = [series.kind + (" (a guess)" if series.kind_from == "shape" else ""), *_origin(series)]
    gaps = f"gaps: {series.forecast_gaps} forecast and {series.actual_gaps} actual periods"
    facts.append(gaps if series.forecast_gaps or series.actual_gaps else "no gaps")
    facts += [f"{series.filled_gaps} filled"] if series.filled_gaps else []
    facts.append(f"error mean {series.mean_error_mw:.1f} MW, rms {series.rms_error_mw:.1f} MW")
    return f"  {series.id}: {', '.join(facts)}"


def _dropped_line(days: DroppedDays) -> str:
    when = str(days.first) if days.first == days.last else f"{days.first} to {days.last}"
    return f"  {when}: {_CAUSES[days.cause]} {listing(days.series, most=4)}".rstrip()
