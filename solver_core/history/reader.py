"""Files of forecasts and actuals to a request's `errors`."""

from collections.abc import Iterable, Iterator
from datetime import timezone
from os import PathLike

import numpy as np

from ..arrays import Bools, Floats
from ..case.fields import LARGEST
from ..case.request import Request
from ..case.uncertainty import Errors, SeriesDays
from ..case.unpacking import Unpacker
from .clocks import date_of
from .grids import read_grids
from .matching import choose_targets, daily_scale, with_request_defaults
from .options import HistoryOptions, matches
from .plausibility import check_values, kind_by_shape, note_totals
from .problems import listing, refusal
from .profiles import Profile, choose_days, lay_out
from .report import ColumnsTaken, History, HistoryReport, SeriesReport
from .series import gather
from .sources import File, plain_files
from .stamps import date_order, read_spans, read_stamps
from .tables import Table, find_table
from .time_columns import find_time_columns
from .tracks import Sheet, read_sheet, read_tracks
from .zoning import choose_zones


def read_history(
    files: Iterable[File],
    options: HistoryOptions | None = None,
    *,
    request: Request | None = None,
    max_bytes: int | None = None,
) -> History:
    """Read past forecasts and actuals, and return their errors by day with a report.

    Each of `files` is a path, a folder or a (name, bytes) pair. A name is never opened.
    With `request`, the errors take its ids, sizes, period and horizon.
    `max_bytes` limits what the files may unpack to, in all.

    Raises InvalidInputError, naming the option that settles it, where a file is ambiguous.
    """
    options = options or HistoryOptions()
    if request:
        options = with_request_defaults(options, request)
    notes: list[str] = []
    files = [files] if isinstance(files, str | PathLike) else files
    sheets = _read_sheets(list(_tables(files, options, Unpacker(max_bytes), notes)), options, notes)
    offset = request.forecast.start.utcoffset() if request and request.forecast.start else None
    zoning = choose_zones(sheets, options, timezone(offset) if offset else None)
    tracks = [
        track
        for sheet, zone in zip(sheets, zoning.sheets, strict=True)
        for track in read_tracks(sheet, zone)
    ]
    targets = choose_targets(gather(tracks, notes), options, request, notes)
    calendar, profiles = lay_out(targets, zoning.days, options, notes)
    kept, dropped, clock_changes = choose_days(calendar, profiles, options)
    dates = [date_of(calendar.first_day + day) for day in np.flatnonzero(kept).tolist()]
    errors = Errors(
        renewables={},
        loads={},
        forecasts=SeriesDays(renewables={}, loads={}),
        dates=dates,
        period_minutes=float(calendar.period),
    )
    series = [_add_series(errors, profile, kept, options, request, notes) for profile in profiles]
    note_totals({name: f[kept] for p in profiles for name, f in p.parts.items()}, notes)
    report = HistoryReport(
        columns=_layouts(sheets),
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


def _tables(
    files: Iterable[File], options: HistoryOptions, unpacker: Unpacker, notes: list[str]
) -> Iterator[Table]:
    for name, data in plain_files(files, unpacker, notes):
        grids = read_grids(name, data, options, unpacker, notes)
        tables = [find_table(grid, options.time_column, notes) for grid in grids]
        if not any(tables):
            cause = "holds no table: a header, and under it rows with a time and values"
            raise refusal(name, f"{cause} (see --time-column)")
        for grid, table in zip(grids, tables, strict=True):
            if table:
                yield table
            elif grid.rows:
                notes.append(f"{grid.name}: passed over, as it holds no table with times")


def _read_sheets(tables: list[Table], options: HistoryOptions, notes: list[str]) -> list[Sheet]:
    if not tables:
        raise refusal("files", "no file was given")
    _require_columns(tables, options)
    columns = [find_time_columns(table, options.time_column) for table in tables]
    spans = [read_spans(t, times, notes) for t, times in zip(tables, columns, strict=True)]
    dates = [
        {moment.date for span in own for moment in span if moment and moment.date} for own in spans
    ]
    # A file of one day may not show which number is the month, but its neighbours do.
    shared_order = date_order(set().union(*dates))
    sheets = []
    for table, times, own, days in zip(tables, columns, spans, dates, strict=True):
        order = options.date_order or date_order(days) or shared_order
        stamps = read_stamps(table, times, own, order, options)
        sheets.append(read_sheet(table, times, stamps, options, notes))
    return sheets


def _require_columns(tables: list[Table], options: HistoryOptions) -> None:
    headers = [text for table in tables for text in table.header if text]
    for role in ("time", "series", "forecast", "actual", "capacity"):
        for pattern in getattr(options, f"{role}_column"):
            cells = (c for t in tables for column in t.columns for c in set(column))
            if not any(matches([pattern], text) for text in headers) and not (
                role not in ("time", "series") and any(matches([pattern], str(c)) for c in cells)
            ):
                cause = f"{pattern!r} is none of the columns: {listing(headers, most=40)}"
                raise refusal(f"--{role}-column", cause)


def _layouts(sheets: list[Sheet]) -> list[ColumnsTaken]:
    layouts: dict[str, ColumnsTaken] = {}
    for sheet in sheets:
        layout = layouts.setdefault(sheet.taken.model_dump_json(exclude={"files"}), sheet.taken)
        if layout is not sheet.taken:
            layout.files += sheet.taken.files
    return list(layouts.values())


def _add_series(
    errors: Errors,
    profile: Profile,
    kept: Bools,
    options: HistoryOptions,
    request: Request | None,
    notes: list[str],
) -> SeriesReport:
    target, forecast, actual = profile.target, profile.forecast[kept], profile.actual[kept]
    if target.kind is None:
        target.kind, target.kind_from = kind_by_shape(actual), "shape"
        notes.append(
            f"{target.id}: taken for a {target.kind} by its shape alone; --kind settles it"
        )
    check_values(target.id, target.kind, forecast, actual, notes)
    is_farm = target.kind == "renewable"
    capacity = profile.capacity[kept] if is_farm and profile.capacity is not None else None
    scale = daily_scale(target, forecast, capacity, options, request)

    def sized(values: Floats) -> Floats:
        scaled = (values.T * scale).T
        if np.abs(scaled).max() > LARGEST:
            raise refusal("files", f"values pass {LARGEST:g} MW (see --unit, --scale)", target.id)
        return scaled.round(6) + 0.0  # to the watt, and without negative zeros

    error = sized(actual - forecast)
    assert errors.forecasts is not None
    for days, values in ((errors, error), (errors.forecasts, sized(forecast))):
        (days.renewables if is_farm else days.loads)[target.id] = values.tolist()
    if capacity is not None:
        errors.capacities_mw = (errors.capacities_mw or {}) | {target.id: sized(capacity).tolist()}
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
