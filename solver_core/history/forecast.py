"""One horizon from the same files as a history: its forecast, or its errors so far."""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from ..case.faults import Fault, InvalidInputError
from ..case.forecast import Forecast
from ..case.request import Request
from ..case.uncertainty import Errors
from .clocks import day_of, minute_of, zone_key
from .destination import Component, Destination
from .fields import matches
from .horizon import Horizon, HorizonSeries, gaps_in, on_horizon
from .options import ForecastOptions, HistoryOptions, ReaderOptions
from .problems import Remarks, asking, listing, refusal
from .report import ForecastReading, ForecastReport, ForecastSeries
from .runs import NEWEST, Cutoff, daily_cutoff
from .sources import File
from .survey import survey
from .vocabulary import NOT_DAY_AHEAD, meaning

__all__ = ["ForecastOptions", "ForecastReading", "read_actuals", "read_forecast"]


def read_forecast(
    files: Iterable[File],
    request: Request | Mapping[str, Any],
    options: ForecastOptions,
    *,
    max_bytes: int | None = None,
) -> ForecastReading:
    """Read one local day's forecast for a request's farms and loads, with a report.

    `files` and `max_bytes` are those of `read_history`, and series are matched and scaled as there.
    The request may be plain data that holds only a `network`.

    Raises InvalidInputError for a gap, and for a farm or load that the files lack.
    """
    destination = Destination.of(request)
    if options.date is None and (options.start or options.hours):
        raise refusal("--date", "is required with --start or --hours")
    period = options.period_minutes or destination.period_minutes(None)
    options = options.model_copy(update={"period_minutes": period})
    with asking() as remarks:
        return _read_forecast(files, destination, options, max_bytes, remarks)


def _read_forecast(
    files: Iterable[File],
    destination: Destination,
    options: ForecastOptions,
    max_bytes: int | None,
    remarks: Remarks,
) -> ForecastReading:
    day = options.date or Horizon.of_request(destination, options).begins.date()
    found = survey(files, ("forecast",), destination, options, max_bytes, remarks, day)
    zoning, notes = found.zoning, remarks.notes
    if options.date:
        horizon = Horizon.of_day(options, zoning.days)
    else:
        horizon = Horizon.of_request(destination, options)
    unused = [text for taken in found.columns for text in taken.unused]
    others = [text for text in unused if meaning(text).role and meaning(text).rank == NOT_DAY_AHEAD]
    if others and (options.date is None or minute_of(options.start)):
        notes.append(f"a newer forecast may be under {listing(others)} (see --forecast-column)")
    cutoff = _cutoff(options, horizon)
    series = [on_horizon(t, "forecast", horizon, cutoff, options, remarks) for t in found.targets]
    for each in series if options.date is None else []:
        _complete(each, destination, notes)
    absent = destination.lacking((target.kind, target.id) for target in found.targets)
    kept, faults = _kept(absent, destination, horizon, options, notes)
    if faults := faults + [fault for each in series for fault in gaps_in(each, horizon)]:
        raise InvalidInputError(faults)
    about = [_within_limits(each, notes) for each in series]
    values = kept | {each.target.component: each.mw.tolist() for each in series}
    ordered = [(component, values[component]) for component in destination.components or []]
    is_named = isinstance(horizon.zone, ZoneInfo) or (options.date and options.timezone)
    forecast = Forecast(
        start=horizon.begins,
        timezone=zone_key(horizon.zone) if is_named else None,
        period_minutes=float(horizon.period),
        look_ahead_periods=horizon.look_ahead,
        renewables={c.id: mw for c, mw in ordered if c.kind == "renewable"},
        loads={c.id: mw for c, mw in ordered if c.kind == "load"},
    )
    report = ForecastReport(
        columns=found.columns,
        series=about,
        kept=[component.id for component in absent],
        timezone=zoning.name,
        timezone_reason=zoning.reason,
        start=horizon.begins,
        periods=horizon.periods,
        period_minutes=horizon.period,
        look_ahead_periods=horizon.look_ahead,
        notes=list(dict.fromkeys(notes)),
    )
    return ForecastReading(forecast=forecast, report=report)


def _cutoff(options: ForecastOptions, horizon: Horizon) -> Cutoff:
    """One for the whole horizon. A part of a day is scheduled just before it starts."""
    if options.cutoff is None and options.cutoff_days is None:
        if options.date is None:
            return NEWEST
        if minute_of(options.start):
            start = horizon.start
            return Cutoff(horizon.zone, lambda at: np.full_like(at, start), horizon.name(start))
    day = day_of(horizon.begins.date())
    return daily_cutoff(options, horizon.zone, lambda at: np.full_like(at, day))


def _complete(series: HorizonSeries, destination: Destination, notes: list[str]) -> None:
    """A newer forecast may cover only some of the hours."""
    component, gaps = series.target.component, np.isnan(series.mw)
    old = destination.series(component) if component else []
    if component and len(old) == len(gaps) and 0 < gaps.sum() < len(gaps):
        series.mw = np.where(gaps, old, series.mw)
        notes.append(f"{component.id}: the request's forecast stays in {gaps.sum()} periods")


def _kept(
    absent: list[Component],
    destination: Destination,
    horizon: Horizon,
    options: ForecastOptions,
    notes: list[str],
) -> tuple[dict[Component | None, list[float]], list[Fault]]:
    """The request's own series for what the files lack: if of these hours, or if asked for."""
    old, start, periods = destination.forecast, destination.start, horizon.periods
    same_hours = None
    if old and start and old.period_minutes == horizon.period:
        lag = (horizon.begins - start) / timedelta(minutes=horizon.period)
        if lag.is_integer() and 0 <= lag <= old.periods - periods:
            same_hours = slice(int(lag), int(lag) + periods)
    kept: dict[Component | None, list[float]] = {}
    for component in absent:
        mw = destination.series(component)[same_hours or slice(None)]
        mw = mw[:1] * periods if len(set(mw)) == 1 else mw
        if len(mw) == periods and (same_hours or matches(options.keep, component.id)):
            kept[component] = mw
    if names := [component.id for component in absent if component in kept]:
        whose = "the same hours" if same_hours else "another horizon"
        notes.append(f"no forecast for {listing(names)}: the request's, for {whose}, stays")
    if not (names := [component.id for component in absent if component not in kept]):
        return kept, []
    cause = (
        f"no forecast for {listing(names, most=40)}. Add its file, pair it with --rename, or take "
        f"the request's with --keep, if that is constant or has {periods} values"
    )
    return kept, [Fault(path="files", cause=cause)]


def _within_limits(series: HorizonSeries, notes: list[str]) -> ForecastSeries:
    """Cuts a farm's values to what it can give."""
    target, given = series.target, series.mw
    if target.component and (capacity := target.component.capacity_mw) is not None:
        series.mw = given.clip(0, capacity)
    if (cut := np.flatnonzero(series.mw != given)).size:
        notes.append(
            f"{target.id}: cut to between 0 and its capacity in {cut.size} periods, by up to "
            f"{np.abs(series.mw - given).max():g} MW"
        )
    return ForecastSeries(
        id=target.id,
        kind=target.kind or "load",
        found_as=[part.name for part in target.parts],
        resolution_minutes=series.resolutions,
        filled_gaps=series.filled,
        scale=series.scale,
        cut_periods=cut.tolist(),
        mean_mw=series.mw.mean(),
    )


def read_actuals(
    files: Iterable[File],
    request: Request | Mapping[str, Any],
    options: HistoryOptions | None = None,
    *,
    max_bytes: int | None = None,
    notes: list[str] | None = None,
) -> Errors:
    """The errors so far on a request's horizon: the files' actuals minus the request's forecast.

    They are one day, which ends with the last period that every series in the files covers. A farm
    or load that the files lack has no error. That and every other warning is added to `notes`.
    """
    destination, options = Destination.of(request), options or HistoryOptions()
    horizon = Horizon.of_request(destination, options)
    day, minutes = horizon.begins.date(), float(horizon.period)
    errors = Errors(renewables={}, loads={}, dates=[day], period_minutes=minutes)
    with asking() as remarks:
        for name in sorted(HistoryOptions.model_fields.keys() - ReaderOptions.model_fields):
            if getattr(options, name) is not None:
                remarks.notes.append(f"{name} does not apply: the request gives the horizon")
        options = options.model_copy(update={"period_minutes": horizon.period})
        found = survey(files, ("actual",), destination, options, max_bytes, remarks, day)
        series = [on_horizon(t, "actual", horizon, NEWEST, options, remarks) for t in found.targets]
        _cut_to_known(series, horizon, remarks.notes)
    for each in series:
        component = each.target.component
        assert component
        group = "loads" if component.kind == "load" else "renewables"
        if len(expected := destination.series(component)) != horizon.periods:
            raise refusal(f"$.forecast.{group}", "lacks a value for each period", component.id)
        missed = (each.mw - expected[: len(each.mw)]).round(6) + 0.0
        getattr(errors, group)[component.id] = [missed.tolist()]
    if absent := destination.lacking((target.kind, target.id) for target in found.targets):
        remarks.notes.append(f"no actuals for {listing(c.id for c in absent)}: taken as forecast")
    if notes is not None:
        notes += dict.fromkeys(remarks.notes)
    return errors


def _cut_to_known(series: list[HorizonSeries], horizon: Horizon, notes: list[str]) -> None:
    ends = [int(np.flatnonzero(~np.isnan(each.mw)).max(initial=-1)) + 1 for each in series]
    known = min(ends)
    for each in series:
        each.mw = each.mw[: known or None]
    needed = [each for each, end in zip(series, ends, strict=True) if known or not end]
    if faults := [fault for each in needed for fault in gaps_in(each, horizon)]:
        raise InvalidInputError(faults)
    if known < max(ends):
        first, until = series[ends.index(known)].target.id, horizon.name(horizon.minute(known))
        notes.append(f"the actuals of {first} end at {until}, so all series end there")
