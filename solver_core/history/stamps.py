"""A table's time columns to the clock time of each row."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Ints
from .cells import Cell, as_text, is_missing, is_number
from .clocks import DAY, LABELLED_ZONES, find_zone, parse_offset
from .moments import Moment, day_number, from_number, parse_span
from .options import DateOrder, HistoryOptions
from .problems import listing, quoted, refusal
from .tables import Table
from .time_columns import TimeColumns

NO_OFFSET = 10_000
Span = tuple[Moment, Moment | None]


@dataclass
class Stamps:
    """Minutes, by row. A row starts `elapsed` after the clock shows `clock`."""

    clock: Ints
    elapsed: Ints
    offset: Ints
    """East of Greenwich, or NO_OFFSET."""
    length: Ints
    """Zero where the file does not say."""
    summer: Bools | None
    """Which rows are marked as summer time, if any is."""
    zone: str
    """What the header or the cells name, or ""."""
    mark_ends: bool


def read_span(cell: Cell) -> Span | None:
    text = as_text(cell)
    if not is_number(cell):
        return parse_span(text)
    span = parse_span(text) if len(text) in (8, 10, 12, 14) or isinstance(cell, str) else None
    if span and span[0].date and any(day_number(span[0].date, o) for o in ("dmy", "mdy")):
        return span
    try:
        moment = from_number(float(text.replace(",", ".")))
    except ValueError:
        return None
    return (moment, None) if moment else None


def read_spans(table: Table, columns: TimeColumns, notes: list[str]) -> list[Span]:
    """The time of each row. Footers and padding are taken out of the table."""
    cells: list[Cell] = table.columns[columns.date[0]]
    if len(columns.date) == 3:
        parts = zip(*(table.columns[k] for k in columns.date), strict=True)
        cells = ["-".join(map(as_text, row)).strip("-") for row in parts]
    parsed = {cell: read_span(cell) for cell in dict.fromkeys(cells)}
    spans = [span if (span := parsed.get(cell)) and span[0].date else None for cell in cells]
    timed = [row for row, span in enumerate(spans) if span]
    untimed = [row for row, span in enumerate(spans) if not span]
    for row in untimed:
        others = [c[row] for k, c in enumerate(table.columns) if k not in columns.date]
        has_values = any(is_number(c) and re.search("[1-9]", as_text(c)) for c in others)
        text = as_text(cells[row])
        is_footer = timed and not re.search("[0-9]", text) and row > timed[-1]
        if (has_values and not is_footer) or not timed:
            where = table.cite(row, columns.date[0])
            raise refusal(table.name, f"{where}, which is not a date and time (see --time-column)")
    if untimed:
        first = table.row_numbers[untimed[0]]
        notes.append(
            f"{table.name}: {len(untimed)} rows without a time left out, first row {first}"
        )
    table.keep(timed)
    return [span for span in spans if span]


def date_order(dates: set[str]) -> DateOrder | None:
    """The only order that makes real dates, or else the only one that makes consecutive days."""
    orders: list[DateOrder] = ["dmy", "mdy", "ymd"]
    days = {order: [day_number(text, order) for text in dates] for order in orders}
    fewest = min(found.count(None) for found in days.values())
    valid = [order for order in orders if days[order].count(None) == fewest]
    if fewest or all(days[order] == days[valid[0]] for order in valid):
        return valid[0]
    steps = {o: np.diff(np.unique([day or 0 for day in days[o]])) for o in valid}
    daily = [order for order in valid if 2 * (steps[order] == 1).sum() > len(steps[order])]
    if len(daily) == 1:
        return daily[0]
    return "dmy" if "dmy" in valid and all("." in text for text in dates) else None


def read_stamps(
    table: Table,
    columns: TimeColumns,
    spans: list[Span],
    order: DateOrder | None,
    options: HistoryOptions,
) -> Stamps:
    days = _days(table, columns, spans, order)
    elapsed = np.zeros(len(spans), dtype=np.int64)
    mark_ends = options.stamps == "end" or (options.stamps is None and columns.mark_ends)
    length = elapsed.copy()
    if columns.clock is not None and columns.numbered:
        minute, elapsed, length = _numbered_periods(table, columns, days, options)
        mark_ends = False
    else:
        if columns.clock is not None:
            spans = _with_clock(table, columns.clock, spans)
        minute = np.array([start.minute for start, _ in spans], dtype=np.int64)
        length = np.array([_length(span) for span in spans], dtype=np.int64)
        mark_ends |= options.stamps is None and minute.max() == DAY and minute.min() > 0
        mark_ends &= not length.any()
    if columns.resolution is not None:
        length = np.where(length > 0, length, _resolutions(table.columns[columns.resolution]))
    offsets = [NO_OFFSET if start.offset is None else start.offset for start, _ in spans]
    labels = [start.label for start, _ in spans]
    label = next((m.label for span in spans for m in span if m and m.label), "")
    zone = LABELLED_ZONES[label.split("/")[0]] if label else columns.zone
    if columns.offset is not None and min(offsets) == NO_OFFSET:
        labels = [as_text(cell).casefold() for cell in table.columns[columns.offset]]
        offsets, zone = _zone_column(table, columns.offset, labels)
    summer = np.array([label in ("cest", "eest", "west", "mesz") for label in labels])
    return Stamps(
        clock=days * DAY + minute,
        elapsed=elapsed,
        offset=np.array(offsets, dtype=np.int64),
        length=length,
        summer=summer if summer.any() else None,
        zone=zone,
        mark_ends=bool(mark_ends),
    )


def _zone_column(table: Table, column: int, labels: list[str]) -> tuple[list[int], str]:
    """Each row's offset, or else the one zone that the column names."""
    offsets = [offset for label in labels if (offset := parse_offset(label)) is not None]
    if len(offsets) == len(labels):
        return offsets, ""
    with suppress(ValueError):
        if len({find_zone(label) for label in set(labels)}) == 1:
            return [NO_OFFSET] * len(labels), labels[0]
    cause = f"{quoted(table.header[column])} holds {listing(labels)}"
    raise refusal(table.name, f"{cause}: neither offsets like +01:00 nor one time zone")


def _days(table: Table, columns: TimeColumns, spans: list[Span], order: DateOrder | None) -> Ints:
    dates = [start.date for start, _ in spans]
    if order is None:
        cause = f"{table.cite(0, columns.date[0])}, where day and month can be read either way"
        raise refusal(table.name, f"{cause}; give --date-order dmy or mdy")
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
    texts = [as_text(cell) for cell in table.columns[column]]
    for row, text in enumerate(texts):
        if not re.fullmatch("[0-9]{1,4}", text):
            raise refusal(table.name, f"{table.cite(row, column)}, which is not a whole number")
    return np.array(list(map(int, texts)), dtype=np.int64)


def _numbered_periods(
    table: Table, columns: TimeColumns, days: Ints, options: HistoryOptions
) -> tuple[Ints, Ints, Ints]:
    """Clock minute, elapsed minutes and length, from hours or periods counted from 0 or 1."""
    assert columns.clock is not None
    number = _whole_numbers(table, columns.clock)
    none = np.zeros_like(number)
    if columns.minute is not None:
        return 60 * number + _whole_numbers(table, columns.minute), none, none
    number -= options.stamps == "end" or number.min() > 0
    _, day = np.unique(days, return_inverse=True)
    counts = np.zeros(day.max() + 1, dtype=np.int64)
    np.maximum.at(counts, day, number + 1)
    usual = [count for count in counts.tolist() if count in (24, 48, 96, 144, 288)]
    if not usual or number.min() < 0:
        cause = f"{quoted(table.header[columns.clock])} counts up to {counts.max()}"
        raise refusal(table.name, f"{cause}, which is not a day of hours or parts of an hour")
    count = Counter(usual).most_common(1)[0][0]
    length = DAY // count
    # A day of 23 or 25 hours is counted straight through its clock change.
    straight = counts[day] != count
    return number * length * ~straight, number * length * straight, none + length


def _resolutions(cells: list[Cell]) -> Ints:
    minutes = {}
    for cell in dict.fromkeys(cells):
        found = (
            None if is_missing(cell) else re.fullmatch(r"PT([0-9]{1,4})([MH])", str(cell).upper())
        )
        minutes[cell] = int(found[1]) * (60 if found[2] == "H" else 1) if found else 0
    return np.array([minutes.get(cell, 0) for cell in cells], dtype=np.int64)
