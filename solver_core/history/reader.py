"""Files of forecasts and actuals to a request's `errors`."""

from collections.abc import Iterable, Mapping
from datetime import time
from typing import Any

import numpy as np

from ..arrays import Bools
from ..case.request import Request
from ..case.uncertainty import Errors, SeriesDays
from .clocks import DAY, date_of, minute_of, zone_key
from .destination import Destination
from .growth import append_history, day_width, lost_in_appending
from .matching import daily_scale, scaled
from .options import HistoryOptions
from .plausibility import check_values, kind_by_shape, note_totals
from .problems import Remarks, asking, listing, refusal
from .profiles import Profile, choose_days, lay_out
from .report import History, HistoryReport, SeriesReport
from .sources import File
from .survey import survey
from .zoning import Zoning


def read_history(
    files: Iterable[File],
    options: HistoryOptions | None = None,
    *,
    request: Request | Mapping[str, Any] | None = None,
    append_to: Errors | None = None,
    max_bytes: int | None = None,
) -> History:
    """Read past forecasts and actuals, and return their errors by day with a report.

    Each of `files` is a path, a folder or a (name, bytes) pair. A name is never opened.
    With `request`, the errors take its ids, sizes and period, in days that fit its horizon.
    With `append_to`, they take that history's ids and days, and are returned merged into it.
    `max_bytes` limits what the files may unpack to, in all.

    Raises InvalidInputError, naming the options that settle it, where files are ambiguous.
    """
    options, destination = options or HistoryOptions(), Destination.of(request)
    destination.history = append_to
    options = options.model_copy(
        update={
            "period_minutes": destination.period_minutes(options.period_minutes),
            "timezone": options.timezone or (append_to and append_to.timezone),
        }
    )
    with asking() as remarks:
        history = _read(files, options, destination, max_bytes, remarks)
    if append_to:
        history.report.notes += lost_in_appending(append_to, history.errors)
        # A history from before days had a start was cut as these files are.
        begins = append_to.day_start or history.errors.day_start
        history.errors = append_history(
            append_to.model_copy(update={"day_start": begins}), history.errors
        )
    return history


def _read(
    files: Iterable[File],
    options: HistoryOptions,
    destination: Destination,
    max_bytes: int | None,
    remarks: Remarks,
) -> History:
    notes = remarks.notes
    found = survey(files, ("forecast", "actual"), destination, options, max_bytes, remarks)
    zoning = found.zoning
    options = options.model_copy(update=_shape_of_days(options, destination, zoning))
    calendar, profiles = lay_out(found.targets, zoning.days, options, notes)
    kept, dropped, clock_changes = choose_days(calendar, profiles, options)
    dates = [date_of(calendar.first_day + day) for day in np.flatnonzero(kept).tolist()]
    errors = Errors(
        renewables={},
        loads={},
        forecasts=SeriesDays(renewables={}, loads={}),
        dates=dates,
        period_minutes=float(calendar.period),
        day_start=time(*divmod(calendar.day_start, 60)),
        timezone=zone_key(zoning.days) if zoning.is_certain else None,
    )
    series = [_add_series(errors, profile, kept, options, remarks) for profile in profiles]
    note_totals({name: f[kept] for p in profiles for name, f in p.parts.items()}, notes)
    if certain := destination.lacking((target.kind, target.id) for target in found.targets):
        notes.append(f"no history for {listing(c.id for c in certain)}: treated as certain")
    if destination.forecast and not destination.start and calendar.periods * calendar.period != DAY:
        notes.append(
            f"the request has no start, so each day gives only its {calendar.periods} periods; "
            "for days that fit any horizon, run `scuc forecast` first"
        )
    report = HistoryReport(
        columns=found.columns,
        series=series,
        timezone=zoning.name,
        timezone_reason=zoning.reason,
        period_minutes=calendar.period,
        days=len(dates),
        first_date=dates[0],
        last_date=dates[-1],
        dropped=dropped,
        clock_changes=clock_changes,
        notes=list(dict.fromkeys(notes)),
    )
    return History(errors=errors, report=report)


def _shape_of_days(
    options: HistoryOptions, destination: Destination, zoning: Zoning
) -> dict[str, object]:
    """Ordinary days, which the engine lays over any horizon that has a start."""
    assert options.period_minutes
    forecast, earlier, start = destination.forecast, destination.history, destination.start
    whole_day = DAY // options.period_minutes
    periods = options.periods or (day_width(earlier) if earlier else None)
    if forecast and not start:
        if options.periods not in (None, forecast.periods):
            raise refusal("--periods", f"the request has {forecast.periods} periods, and no start")
        periods = periods or forecast.periods
    day_start = options.day_start or (earlier.day_start if earlier else None)
    if forecast and start and day_start is None:
        minute = minute_of((start.astimezone(zoning.days) if zoning.is_certain else start).time())
        if forecast.periods != (periods or whole_day):
            minute %= options.period_minutes
        day_start = time(*divmod(minute, 60))
    return {"periods": periods, "day_start": day_start}


def _add_series(
    errors: Errors, profile: Profile, kept: Bools, options: HistoryOptions, remarks: Remarks
) -> SeriesReport:
    target, forecast, actual = profile.target, profile.forecast[kept], profile.actual[kept]
    notes, shape = remarks.notes, kind_by_shape(actual)
    if target.kind is None:
        target.kind, target.kind_from = shape, "shape"
        notes.append(f"{target.id}: taken for a {shape} by its shape alone; --kind settles it")
    elif (target.kind, shape) == ("load", "renewable") and not any(s.kind for s in target.parts):
        notes.append(f"{target.id} is a load, but falls near zero like wind or sun; check --rename")
    check_values(target.id, target.kind, forecast, actual, notes)
    is_farm = target.kind == "renewable"
    capacity = profile.capacity[kept] if is_farm and profile.capacity is not None else None
    scale = daily_scale(target, forecast, capacity, options, remarks)
    error = scaled(actual - forecast, scale, target.id)
    assert errors.forecasts is not None
    for days, values in ((errors, error), (errors.forecasts, scaled(forecast, scale, target.id))):
        (days.renewables if is_farm else days.loads)[target.id] = values.tolist()
    if capacity is not None:
        sized = {target.id: scaled(capacity, scale, target.id).tolist()}
        errors.capacities_mw = (errors.capacities_mw or {}) | sized
    return SeriesReport(
        id=target.id,
        kind=target.kind,
        kind_from=target.kind_from,
        found_as=[series.name for series in target.parts],
        resolution_minutes=profile.resolutions,
        forecast_gaps=profile.gaps[0],
        actual_gaps=profile.gaps[1],
        filled_gaps=profile.filled,
        scale=scale[-1],
        mean_error_mw=error.mean(),
        rms_error_mw=np.sqrt(np.square(error).mean()),
    )
