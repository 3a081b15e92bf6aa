"""Files to sheets: tables whose times, series and numbers are understood."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..case.unpacking import Unpacker
from .cells import CellGrid
from .clocks import day_of
from .evidence import settle_sides
from .fields import DateOrder, matches
from .grids import read_grids
from .known import (
    described_strands,
    described_times,
    find_layout,
    issued_by_name,
    keep_wanted_rows,
    lacking,
)
from .layout import Layout
from .moments import date_order, day_number, read_moments
from .numbers import decimal_mark, read_numbers
from .options import ReaderOptions
from .problems import Remarks, give, listing, refusal
from .report import ColumnsTaken
from .sources import File, plain_files
from .stamps import NO_OFFSET, Stamps, read_spans, read_stamps
from .strands import Strand, find_keys, find_strands
from .tables import Table, find_table
from .time_columns import TimeColumns, find_time_columns
from .time_marks import zone_label
from .vocabulary import ROLES, Role, meaning


@dataclass
class Issues:
    """When each row was issued, in minutes, or 0."""

    clock: Ints
    offset: Ints
    zone: str
    """Or "" for that of the table's times."""


@dataclass
class Sheet:
    """A table, understood but not yet placed in time."""

    table: Table
    layout: Layout | None
    stamps: Stamps
    issues: Issues
    zone: str
    """That of its times without an offset, if the layout, the user or the file says."""
    strands: list[Strand]
    values: dict[int, Floats]
    taken: ColumnsTaken

    @property
    def filled(self) -> Bools:
        """The rows with a forecast or an actual."""
        columns = {strand.column for strand in self.strands if strand.role != "capacity"}
        filled = np.zeros(len(self.stamps.clock), dtype=np.bool_)
        for column in columns:
            filled |= ~np.isnan(self.values[column])
        return filled


@dataclass
class _Timed:
    table: Table
    layout: Layout | None
    clock: Layout | None
    """The layout again, unless the user took the time from another column."""
    columns: TimeColumns
    order: DateOrder
    stamps: Stamps


def read_sheets(
    files: Iterable[File],
    wanted: tuple[Role, ...],
    day: date | None,
    options: ReaderOptions,
    unpacker: Unpacker,
    remarks: Remarks,
) -> list[Sheet]:
    """Those with a `wanted` role. A `day` that the files should hold settles how dates are read."""
    tables = list(_tables(files, options, unpacker, remarks.notes))
    if not tables:
        raise refusal("files", "no file was given, or none with rows to read")
    _require_options(tables, wanted, options)
    timed = list(_timed(tables, day, options, remarks))
    settle_sides([(t.table, t.columns, t.stamps) for t in timed], options.timezone, remarks)
    sheets = [sheet for each in timed if (sheet := _sheet(each, wanted, options, remarks))]
    if not sheets:
        cause = f"no file has {wanted[0]} values; name them with --{wanted[0]}-column"
        raise refusal(tables[0][0].name, cause)
    return sheets


def _tables(
    files: Iterable[File], options: ReaderOptions, unpacker: Unpacker, notes: list[str]
) -> Iterator[tuple[Table, Layout | None]]:
    times = options.time_column + [name for each in options.layout for name in each.time]
    for name, data in plain_files(files, unpacker, notes):
        grids = read_grids(name, data, options, unpacker, notes)
        tables = [find_table(grid, times, notes) for grid in grids]
        if not any(tables):
            cause = "holds no table: a header, and under it rows with a time and values"
            raise refusal(name, f"{cause} (see --time-column)")
        layouts = [find_layout(table, options.layout) if table else None for table in tables]
        is_export = any(each and each.names_values for each in layouts) and not options.sheet
        for grid, table, layout in zip(grids, tables, layouts, strict=True):
            if not table:
                notes += [f"{grid.name}: passed over, as it holds no table with times"] * any(
                    grid.rows
                )
            elif is_export and not (layout and layout.names_values) and not _names_role(grid):
                notes.append(f"{grid.name}: passed over, as no layout describes it")
            else:
                if layout:
                    keep_wanted_rows(table, layout, notes)
                    notes += [f"{layout.title}: {layout.note}"] * bool(layout.note)
                if table.row_numbers:
                    yield table, layout


def _names_role(grid: CellGrid) -> bool:
    """Whether it is a sheet that a user added to an export."""
    return not grid.separator and meaning(grid.sheet).role is not None


def _require_options(
    tables: list[tuple[Table, Layout | None]], wanted: tuple[Role, ...], options: ReaderOptions
) -> None:
    """Refuse a column or a layout that was given in vain."""
    for layout in options.layout:
        if all(lacking(table, layout) for table, _ in tables):
            first = tables[0][0]
            cause = f"{layout.title!r} fits no file: {first.name} has {lacking(first, layout)}"
            raise refusal("--layout", f"{cause}; its columns are {listing(first.header, most=40)}")
    headers = [text for table, _ in tables for text in table.header if text]
    for role in ("time", "issue", "series", *wanted, "capacity"):
        for pattern in getattr(options, f"{role}_column"):
            cells = (c for t, _ in tables for column in t.columns for c in set(column))
            if not any(matches([pattern], text) for text in headers) and not (
                role in ROLES and any(matches([pattern], str(c)) for c in cells)
            ):
                cause = f"{pattern!r} is none of the columns: {listing(headers, most=40)}"
                raise refusal(f"--{role}-column", cause)


def _timed(
    tables: list[tuple[Table, Layout | None]],
    day: date | None,
    options: ReaderOptions,
    remarks: Remarks,
) -> Iterator[_Timed]:
    found = []
    for table, layout in tables:
        described = described_times(table, layout, options) if layout else None
        columns = described or find_time_columns(table, options, remarks)
        spans = read_spans(table, columns, remarks.notes)
        dates = {moment.date for span in spans for moment in span if moment and moment.date}
        found.append((layout if described else None, columns, spans, dates))
    # A file of one day may not show which number is the month, but its neighbours do.
    shared_order = date_order(set().union(*(dates for *_, dates in found)))
    for (table, layout), (clock, columns, spans, dates) in zip(tables, found, strict=True):
        order = options.date_order or date_order(dates) or (layout and layout.date_order)
        if not (order := order or shared_order or _order_with(day, dates)):
            doubt = f"{table.cite(0, columns.date[0])}, where day and month can be read either way"
            remarks.ask(table.name, doubt, give("date-order", ["dmy", "mdy"]))
        order = order or "dmy"
        stamps = read_stamps(table, columns, spans, order, clock, options, remarks)
        yield _Timed(table, layout, clock, columns, order, stamps)


def _order_with(day: date | None, dates: set[str]) -> DateOrder | None:
    orders: list[DateOrder] = ["dmy", "mdy"]
    fit = [o for o in orders if day and day_of(day) in {day_number(text, o) for text in dates}]
    return fit[0] if len(fit) == 1 or (fit and len(dates) == 1) else None


def _issues(timed: _Timed) -> Issues:
    table, layout, column = timed.table, timed.layout, timed.columns.issued
    zone = (layout and layout.timezone) or ""
    if column is not None:
        moments = read_moments(table.columns[column], timed.order)
        zone = zone_label(table.header[column]) or zone
    else:
        named = issued_by_name(table, layout) if layout else None
        moments = [(named, None) if named else None] * len(table.row_numbers)
    clock = np.array([moment[0] if moment else 0 for moment in moments])
    offset = np.array([m[1] if m and m[1] is not None else NO_OFFSET for m in moments])
    return Issues(clock, offset, zone)


def _zone(timed: _Timed, options: ReaderOptions, notes: list[str]) -> str:
    """A layout's facts come first, so that an option for one file cannot shift another."""
    layout, zone = timed.clock, None
    if layout:
        zone = layout.file_timezone or layout.timezone
        for option, fact in (("file_timezone", zone), ("stamps", layout.stamps)):
            if fact and getattr(options, option) not in (None, fact):
                name = option.replace("_", "-")
                notes.append(f"{layout.title}: --{name} does not apply, as its layout says {fact}")
    return zone or options.file_timezone or timed.stamps.zone


def _sheet(
    timed: _Timed, wanted: tuple[Role, ...], options: ReaderOptions, remarks: Remarks
) -> Sheet | None:
    table, layout, times, stamps = timed.table, timed.layout, timed.columns, timed.stamps
    issues = _issues(timed)
    if layout and layout.names_values:
        keys, strands = described_strands(table, layout, times.every, wanted, options, remarks)
    else:
        keys = find_keys(table, times.every, stamps.clock + stamps.elapsed, options)
        strands = find_strands(table, keys, times.every, wanted, options, remarks)
    if not strands:
        raise refusal(
            table.name,
            f"no forecast or actual values among the columns {listing(table.header)}; name them "
            "with --forecast-column and --actual-column, or put the word in the file's name",
        )
    if not (strands := [strand for strand in strands if strand.role in (*wanted, "capacity")]):
        remarks.notes.append(f"{table.name}: passed over, as it holds no {wanted[0]}")
        return None
    columns = sorted({strand.column for strand in strands})
    usual = layout.decimal if layout else None
    mark = options.decimal or decimal_mark(table, columns, usual, remarks)
    values = {column: read_numbers(table, column, mark, remarks.notes) for column in columns}
    used = {*columns, *times.taken, times.resolution, times.issued, *keys.series, *keys.quantity}

    def headers(role: str) -> list[str]:
        return list(dict.fromkeys(strand.header for strand in strands if strand.role == role))

    issued = ["the file's name"] if issues.clock.any() else []
    taken = ColumnsTaken(
        files=[table.name],
        layout=layout and layout.title,
        time=[table.header[k] for k in times.taken],
        stamps=stamps.side or "start",
        issued=issued if times.issued is None else [table.header[times.issued]],
        series=[table.header[k] for k in keys.series],
        forecast=headers("forecast"),
        actual=headers("actual"),
        capacity=headers("capacity"),
        units=sorted(
            {strand.unit.upper().replace("K", "k").replace("H", "h") for strand in strands}
        ),
        unused=[text for k, text in enumerate(table.header) if text and k not in used],
    )
    zone = _zone(timed, options, remarks.notes)
    return Sheet(table, layout, stamps, issues, zone, strands, values, taken)
