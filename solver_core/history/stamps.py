"""A table's time columns to the clock time of each row."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Ints
from .cells import Cell, as_text, is_missing, is_number
from .clocks import DAY, LABELLED_ZONES, find_zone, written_offset
from .fields import DateOrder, Side
from .layout import Layout
from .moments import Span, day_number, parse_span, read_span
from .options import ReaderOptions
from .problems import Remarks, give, listing, quoted, refusal
from .tables import Table, mostly
from .time_columns import TimeColumns
from .time_marks import side_named
from .vocabulary import squash

NO_OFFSET = 10_000
PERIOD_LENGTHS = (60, 30, 15, 10, 5)
_MOST_STRAY_SHARE = 0.05


@dataclass
class Stamps:
    """Minutes, by row. A row starts `elapsed` after the clock shows `clock`."""

    clock: Ints
    elapsed: Ints
    second: Ints
    offset: Ints
    """East of Greenwich, or NO_OFFSET."""
    length: Ints
    """Zero where the file does not say."""
    summer: Bools | None
    """Which rows are marked as summer time, if any is."""
    zone: str
    """What the header or the cells name, or ""."""
    side: Side | None
    """The end of its interval that `clock` marks. None until the evidence is weighed."""


def read_spans(table: Table, columns: TimeColumns, notes: list[str]) -> list[Span]:
    """The time of each row. Footers, padding and stray rows are taken out of the table."""
    cells: list[Cell] = table.columns[columns.date[0]]
    if len(columns.date) == 3:
        parts = zip(*(table.columns[k] for k in columns.date), strict=True)
        cells = ["-".join(map(as_text, row)).strip("-") for row in parts]
    parsed = {cell: read_span(cell) for cell in dict.fromkeys(cells)}
    spans = [span if (span := parsed.get(cell)) and span[0].date else None for cell in cells]
    values = [c for k, c in enumerate(table.columns) if k not in columns.every]

    def has_values(row: int) -> bool:
        return any(is_number(c[row]) and re.search("[1-9]", as_text(c[row])) for c in values)

    timed = [row for row, span in enumerate(spans) if span]
    untimed = [row for row, span in enumerate(spans) if not span]
    lost = [
        row
        for row in untimed
        if not timed
        or (has_values(row) and (row < timed[-1] or re.search("[0-9]", as_text(cells[row]))))
    ]
    if len(lost) > _MOST_STRAY_SHARE * len(timed):
        where = table.cite(lost[0], columns.date[0])
        raise refusal(table.name, f"{where}, which is not a date and time (see --time-column)")
    odd = _wordy_rows(values)
    if columns.clock is not None:
        odd |= {row for row, cell in enumerate(table.columns[columns.clock]) if cell == ""}
    strays = {row for row in odd if not any(is_number(column[row]) for column in values)}
    if left_out := sorted(strays.union(untimed)):
        numbers = listing((table.row_numbers[row] for row in left_out), most=5).replace("'", "")
        notes.append(f"{table.name}: left out, for lack of a time or of numbers: row {numbers}")
    if not (kept := [row for row in timed if row not in strays]):
        raise refusal(table.name, "no row has both a time and a number")
    table.keep(kept)
    return [span for row in kept if (span := spans[row])]


def _wordy_rows(columns: list[list[Cell]]) -> set[int]:
    """Those with a word in a column of numbers."""
    rows: set[int] = set()
    for column in columns:
        if mostly(column, is_number):
            texts = (cell for cell in set(column) if isinstance(cell, str) and cell[:1].isalpha())
            if words := {text for text in texts if not is_missing(text)}:
                rows.update(row for row, cell in enumerate(column) if cell in words)
    return rows


def read_stamps(
    table: Table,
    columns: TimeColumns,
    spans: list[Span],
    order: DateOrder,
    layout: Layout | None,
    options: ReaderOptions,
    remarks: Remarks,
) -> Stamps:
    days = _days(table, columns, spans, order)
    elapsed = np.zeros(len(spans), dtype=np.int64)
    side = (layout and layout.stamps) or options.stamps
    if columns.clock is not None and columns.numbered:
        number = _whole_numbers(table, columns.clock)
        if columns.minute is not None:
            minute, length = 60 * number + _whole_numbers(table, columns.minute), elapsed
        else:
            stated = layout.period_minutes if layout else None
            minute, elapsed, length = _periods(table, columns, days, number, side, stated, remarks)
            side = "start"
    else:
        if columns.clock is not None:
            spans = _with_clock(table, columns.clock, spans)
        minute = np.array([start.minute for start, _ in spans], dtype=np.int64)
        length = np.array([_length(span) for span in spans], dtype=np.int64)
        side = "start" if length.any() else side
    if columns.resolution is not None:
        length = np.where(length > 0, length, _resolutions(table.columns[columns.resolution]))
    if side is None and minute.max() == DAY and minute.min() > 0:
        side = "end"  # days that run to 24:00 can mean nothing else
    offsets = [NO_OFFSET if start.offset is None else start.offset for start, _ in spans]
    labels = [start.label for start, _ in spans]
    label = next((m.label for span in spans for m in span if m and m.label), "")
    zone = LABELLED_ZONES[label.split("/")[0]] if label else columns.zone
    if columns.offset is not None and min(offsets) == NO_OFFSET:
        labels = [as_text(cell).casefold() for cell in table.columns[columns.offset]]
        offsets, zone = _zone_column(table, columns.offset, labels)
    summer = np.array([label in ("cest", "eest", "west", "mesz") for label in labels])
    if columns.repeated is not None:
        marks = (as_text(cell).casefold() for cell in table.columns[columns.repeated])
        summer = np.array([mark not in ("y", "yes", "true", "1") for mark in marks])
    return Stamps(
        clock=days * DAY + minute,
        elapsed=elapsed,
        second=np.array([start.second for start, _ in spans], dtype=np.int64),
        offset=np.array(offsets, dtype=np.int64),
        length=length,
        summer=summer if summer.any() else None,
        zone=zone,
        side=side,
    )


def _zone_column(table: Table, column: int, labels: list[str]) -> tuple[list[int], str]:
    """Each row's offset, or else the one zone that the column names."""
    offsets = [offset for label in labels if (offset := written_offset(label)) is not None]
    if len(offsets) == len(labels):
        return offsets, ""
    with suppress(ValueError):
        if len({find_zone(label) for label in set(labels)}) == 1:
            return [NO_OFFSET] * len(labels), labels[0]
    cause = f"{quoted(table.header[column])} holds {listing(labels)}"
    raise refusal(table.name, f"{cause}: neither offsets like +01:00 nor one time zone")


def _days(table: Table, columns: TimeColumns, spans: list[Span], order: DateOrder) -> Ints:
    dates = [start.date for start, _ in spans]
    days = {text: day_number(text, order) for text in dict.fromkeys(dates)}
    for text, day in days.items():
        if day is None:
            where = table.cite(dates.index(text), columns.date[0])
            cause = f"which is no date from 1971 to 2099 in the order {order} (see --date-order)"
            raise refusal(table.name, f"{where}, {cause}")
    # A spreadsheet of another locale converts dates up to the 12th, wrongly, and leaves the rest.
    converted = [text for text in days if re.fullmatch(r"[0-9]{4}-..-(0.|1[0-2])", text)]
    left = [text for text in days if re.match(r"[0-9]{1,2}[-/.][0-9]", text)]
    if len(converted) > 1 and left and len(converted) + len(left) == len(days):
        cause = f"some dates are like {quoted(converted[0])} and others like {quoted(left[0])}"
        raise refusal(table.name, f"{cause}; a spreadsheet may have swapped days and months")
    return np.array([days[text] for text in dates], dtype=np.int64)


def _length(span: Span) -> int:
    start, end = span
    if end is None:
        return 0
    minutes = end.minute - start.minute
    if start.offset is not None and end.offset is not None:
        minutes += start.offset - end.offset
    elif start.label != end.label and start.label and end.label:
        minutes += 60 * (len(start.label) - len(end.label))  # summer's label has one more letter
    if minutes <= 0 and end.date != start.date:
        minutes += DAY
    return max(minutes, 0)


def _with_clock(table: Table, column: int, spans: list[Span]) -> list[Span]:
    clocks: dict[Cell, Span] = {}
    cells = table.columns[column]
    for cell in dict.fromkeys(cells):
        text = as_text(cell)
        if re.fullmatch(r"0|1|0[.,][0-9]+", text):  # a spreadsheet's fraction of a day
            text = "{}:{:02}".format(*divmod(round(float(text.replace(",", ".")) * DAY), 60))
        if (span := parse_span(text)) is None:
            where = table.cite(cells.index(cell), column)
            raise refusal(table.name, f"{where}, which is not a time of day")
        clocks[cell] = span
    return [
        (clocks[cell][0]._replace(date=day.date), clocks[cell][1])
        for cell, (day, _) in zip(cells, spans, strict=True)
    ]


def _whole_numbers(table: Table, column: int) -> Ints:
    texts = [re.sub("[.,]0+$", "", as_text(cell)) for cell in table.columns[column]]
    for row, text in enumerate(texts):
        if not re.fullmatch("[0-9]{1,4}", text):
            raise refusal(table.name, f"{table.cite(row, column)}, which is not a whole number")
    return np.array(list(map(int, texts)), dtype=np.int64)


def _periods(
    table: Table,
    columns: TimeColumns,
    days: Ints,
    number: Ints,
    side: Side | None,
    stated: int | None,
    remarks: Remarks,
) -> tuple[Ints, Ints, Ints]:
    """Clock minute, elapsed minutes and length, from hours or periods counted from 0 or 1."""
    assert columns.clock is not None
    header = table.header[columns.clock]
    from_one = side == "end" or number.min() == 1 or (number.min() > 0 and number.max() > 23)
    if not from_one and number.min() > 0 and side is None:
        from_one = bool(stated) or side_named(header) == "end" or squash(header) == "he"
        if not from_one:
            doubt = f"{quoted(header)} may count from 0 (start) or from 1 (end)"
            remarks.ask(table.name, doubt, give("stamps", ["start", "end"]))
    number = number - from_one
    _, day = np.unique(days, return_inverse=True)
    counts = np.zeros(day.max() + 1, dtype=np.int64)
    np.maximum.at(counts, day, number + 1)
    length = stated or _period_length(header, counts.tolist())
    if not length or number.min() < 0 or counts.max() * length > DAY + 60:
        cause = f"{quoted(header)} counts up to {counts.max()}"
        raise refusal(table.name, f"{cause}, which is not a day of hours or parts of an hour")
    if len(counts) == 1 and counts[0] * length != DAY and not stated:
        remarks.notes.append(f"{table.name}: each {quoted(header)} is taken for {length} minutes")
    # A day of 23 or 25 hours is counted straight through its clock change.
    minutes = counts[day] * length
    straight = (minutes != DAY) & (from_one | (minutes >= DAY - 60)) & (columns.repeated is None)
    return number * length * ~straight, number * length * straight, np.full_like(number, length)


def _period_length(header: str, counts: list[int]) -> int | None:
    """What makes whole days, or else what the header says, or else a day with a clock change."""
    whole = [DAY // count for count in counts if count and DAY / count in PERIOD_LENGTHS]
    word = squash(header)
    if "settlement" in word and len(counts) == 1 and counts[0] <= 50:
        return 30
    if whole:
        return Counter(whole).most_common(1)[0][0]
    if re.search("^he$|hour|stunde|uur|heure|hora", word) and max(counts) <= 25:
        return 60
    return next((n for n in PERIOD_LENGTHS if abs(max(counts) * n - DAY) == 60), None)


def _resolutions(cells: list[Cell]) -> Ints:
    minutes = {}
    for cell in dict.fromkeys(cells):
        found = (
            None if is_missing(cell) else re.fullmatch(r"PT([0-9]{1,4})([MH])", str(cell).upper())
        )
        minutes[cell] = int(found[1]) * (60 if found[2] == "H" else 1) if found else 0
    return np.array([minutes.get(cell, 0) for cell in cells], dtype=np.int64)
