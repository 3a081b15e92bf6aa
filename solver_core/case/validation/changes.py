"""Rules for the day's changes, and for the horizon that they and the end state are placed in."""

from datetime import datetime

from ..changes import Change, position
from ..forecast import Forecast
from ..request import Request
from .context import Context, Findings, count

_FIELDS_OF = {"unit": ("min_mw", "max_mw", "on"), "line": ("limit_mw", "emergency_limit_mw")}


def horizon(context: Context, request: Request) -> Findings:
    forecast = request.forecast
    if forecast.look_ahead_periods >= context.periods:
        cause = f"must leave at least one of the forecast's {count(context.periods, 'period')}"
        yield ("forecast", "look_ahead_periods"), cause
    if forecast.start is not None:
        # A day's margin, for any time zone.
        last_year = forecast.start.year + (context.periods * context.hours + 24) / (365 * 24)
        if forecast.start.year < 2 or last_year > 9998:
            yield ("forecast", "start"), "puts the horizon outside the years 2 to 9998"


def each_change(context: Context, request: Request) -> Findings:
    for index, change in enumerate(request.changes):
        found = list(_subject(context, change)) or _span(context, change)
        for path, cause in found:
            yield ("changes", index, *path), cause


def _subject(context: Context, change: Change) -> Findings:
    if (change.unit is None) == (change.line is None):
        yield (), "must name either a unit or a line"
        return
    kind, other = ("unit", "line") if change.unit else ("line", "unit")
    if cause := context.unknown(getattr(change, kind), "thermal_units" if change.unit else "lines"):
        yield (kind,), cause
    for name in _FIELDS_OF[other]:
        if getattr(change, name) is not None:
            yield (name,), f"applies to a {other}, not to a {kind}"
    given = [name for name in _FIELDS_OF[kind] if getattr(change, name) is not None]
    if change.out_of_service and given:
        yield (given[0],), "cannot be given together with out_of_service"
    elif not change.out_of_service and not given:
        yield (), f"changes nothing: give out_of_service, {' or '.join(_FIELDS_OF[kind])}"


def _span(context: Context, change: Change) -> Findings:
    forecast = context.request.forecast
    if any(horizon(context, context.request)) or not isinstance(forecast, Forecast):
        return
    timed = [name for name in ("start", "end") if isinstance(getattr(change, name), datetime)]
    if timed and forecast.start is None:
        yield (timed[0],), "is a time, so the forecast needs a start; or give a period's number"
    elif (
        change.start is not None
        and change.end is not None
        and position(change.end, forecast) <= position(change.start, forecast)
    ):
        yield ("end",), "must be after start"
    elif change.line and change.out_of_service and isinstance(change, Change):
        periods = change.periods(forecast)
        if 0 < len(periods) < context.periods:
            cause = (
                f"takes the line out in periods {periods[0]} to {periods[-1]} only, but a solve "
                "has one topology: take it out for the whole horizon, or solve the parts in turn"
            )
            yield (), cause
