"""Which of a table's columns tell the time, and which tells when a forecast was issued."""

import re
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .cells import Cell, as_text, is_number
from .clocks import DAY, LABELLED_ZONES, parse_offset
from .fields import Side, matches
from .moments import date_order, looks_like_date, parse_span, read_moments, read_span
from .options import ReaderOptions
from .problems import Remarks, give, listing, quoted, refusal
from .tables import Table, mostly
from .vocabulary import is_time_header, squash

_END = re.compile(r"end(?!ar)|bis|to$|to(?=utc|cet)")
_START = re.compile("start|begin|from|von|anfang")
_DELIVERY = re.compile("valid|target|delivery")
# The most telling first.
_ISSUE = [re.compile("issue|publi|posted|run|init|origin"), re.compile("creat|version|updat|modif")]
_ZONE_HEADERS = {"timezone", "tz", "utcoffset", "zeitzone", "zeitzonevon"}
_ZONE_LABEL = re.compile(
    r"(?:utc|gmt) ?[+-][0-9:]+|(?<![a-z])(?:utc|gmt|[ce]es?t|wet|mes?z)(?![a-z])|(?:utc|gmt)$"
    r"|^(?:utc|gmt)"
)
_COMPARED_ROWS = 3000
_WIDEST_OFFSET = 15 * 60


@dataclass
class TimeColumns:
    date: list[int]
    """One column with a date and perhaps a time, or three: year, month and day."""
    clock: int | None
    numbered: bool
    """Whether `clock` counts hours or periods."""
    zone: str
    offset: int | None
    """A column with each row's zone or offset."""
    issued: int | None
    every: set[int]
    """All columns about time, taken or not."""
    minute: int | None = None
    resolution: int | None = None
    repeated: int | None = None
    """A column that marks the second of two equal hours."""

    @property
    def taken(self) -> list[int]:
        extras = (self.clock, self.minute, self.offset, self.repeated)
        return [k for k in (*self.date, *extras) if k is not None]


def side_named(header: str) -> Side | None:
    word = squash(header)
    return "end" if _END.search(word) else "start" if _START.search(word) else None


def is_clock(cell: Cell) -> bool:
    text = as_text(cell)
    if text.startswith(("1899-12-3", "1900-01-0")) or re.fullmatch(r"0[.,][0-9]+", text):
        return True
    return _is_written_clock(cell)


def _is_written_clock(cell: Cell) -> bool:
    text = as_text(cell)
    return not is_number(cell) and (span := parse_span(text)) is not None and not span[0].date


def _is_numeric_date(cell: Cell) -> bool:
    return is_number(cell) and bool(re.match(r"[0-9]{5}|[0-9][.,][0-9]+[eE]", as_text(cell)))


def _is_numeric_time(cell: Cell) -> bool:
    """More precise than a serial day or 20240131."""
    return is_number(cell) and not looks_like_date(cell) and len(as_text(cell)) not in (5, 8)


def _has_clock(column: list[Cell]) -> bool:
    times = {re.sub(r"^[^ T]+", "", as_text(cell)) for cell in column[:_COMPARED_ROWS]}
    return mostly(column, _is_numeric_time) or len({t for t in times if ":" in t}) > 1


def resolution_column(table: Table) -> int | None:
    names = map(squash, table.header)
    return next((k for k, name in enumerate(names) if name.startswith("resolution")), None)


def about_time(table: Table) -> set[int]:
    """The columns of dates, and those whose header speaks of time."""
    found = {k for k, text in enumerate(table.header) if is_time_header(text)}
    found |= {k for k, cells in enumerate(table.columns) if mostly(cells, looks_like_date)}
    return found | {k for k in [resolution_column(table)] if k is not None}


def find_time_columns(table: Table, options: ReaderOptions, remarks: Remarks) -> TimeColumns:
    names = [squash(text) for text in table.header]
    cells = table.columns
    picked = [k for k, text in enumerate(table.header) if matches(options.time_column, text)]
    dated = [k for k, column in enumerate(cells) if mostly(column, looks_like_date)]
    issues = [k for k, text in enumerate(table.header) if matches(options.issue_column, text)]
    issues += [k for words in _ISSUE for k in dated if words.search(names[k]) and k not in picked]
    free = [k for k in range(len(names)) if k not in issues]
    named = picked or [k for k in free if is_time_header(table.header[k])]
    others = [k for k in dated if k in free and "export" not in names[k]]
    dates = [k for k in named if k in dated or mostly(cells[k], _is_numeric_date)]
    dates = dates or ([] if picked else others)
    clocks = [k for k in named if k not in dates and mostly(cells[k], is_clock)]
    clocks = clocks or [k for k in free if not picked and mostly(cells[k], _is_written_clock)]
    counters = [k for k in named if k not in dates + clocks and mostly(cells[k], is_number)]
    counter = {names[k]: k for k in counters}

    def preference(k: int) -> tuple[bool, ...]:
        is_local = zone_label(table.header[k]) and "utc" not in names[k]
        return not _DELIVERY.search(names[k]), bool(_END.search(names[k])), not is_local

    issued = next(iter(issues), None)
    if dates:
        time = min(dates, key=lambda k: (not _has_clock(cells[k]), *preference(k)))
        if not picked and _has_clock(cells[time]):
            time, earlier = _weigh(table, time, others, options, remarks)
            issued = earlier if issued is None else issued
        date = [time]
    elif {"year", "month", "day"} <= counter.keys():
        date = [counter["year"], counter["month"], counter["day"]]
    else:
        cause = f"no column of dates among {listing(table.header)}"
        cause += f", but for the issue time {quoted(table.header[issues[0]])}" if issues else ""
        raise refusal(table.name, f"{cause}; name it with --time-column")
    clock = None
    if len(date) == 3 or not _has_clock(cells[date[0]]):
        hours = [k for n, k in counter.items() if n not in ("year", "month", "day", "minute")]
        clock = min(clocks, key=preference, default=hours[0] if hours else None)
    around = [table.header[date[0] if clock is None else clock], table.header[date[0]]]
    zones = map(zone_label, [*around, *table.titles, table.path.name])
    offset = next((k for k, name in enumerate(names) if name in _ZONE_HEADERS), None)
    resolution = resolution_column(table)
    extras = [k for k in (resolution, offset) if k is not None]
    return TimeColumns(
        date=date,
        clock=clock,
        numbered=clock in counters,
        zone=next(filter(None, zones), ""),
        offset=offset,
        issued=issued,
        every={*dates, *dated, *issues, *clocks, *counters, *extras},
        minute=counter.get("minute") if clock in counters else None,
        resolution=resolution,
    )


def _weigh(
    table: Table, time: int, dated: list[int], options: ReaderOptions, remarks: Remarks
) -> tuple[int, int | None]:
    """The column of the time and that of the issue time, by how the dated columns move together.

    The same time on another clock, or the interval's other end, keeps in step with the time.
    An issue time comes earlier and changes less often.
    """
    if dated in ([], [time]):
        return time, None
    minutes, fixed = _instants(table, [time, *dated], options)
    issued = None
    for other in [k for k in dated if k != time]:
        lead = minutes[time] - minutes[other]
        if not (lead := lead[~np.isnan(lead)]).size:
            continue
        low, high = np.quantile(lead, [0.05, 0.95], method="nearest")
        ours, theirs = (len(np.unique(minutes[k])) for k in (time, other))
        headers = [table.header[time], table.header[other]]
        sides = [side_named(header) for header in headers]
        two_clocks = fixed[time] != fixed[other] or "local" in squash("".join(headers))
        doubtful = False
        if not _has_clock(table.columns[other]):
            issued = other if low >= 0 and high > DAY else issued
        elif high - low <= 60:
            explained = (two_clocks or "end" in sides) and abs(low) <= _WIDEST_OFFSET
            is_range = mostly(table.columns[time], lambda cell: (read_span(cell) or [0, 0])[1])
            if sides == [None, "end"] and (two_clocks or low == high == 0) and not is_range:
                time = other  # it alone says which end it marks
            doubtful = bool(low or high) and not explained and not _is_delivery(headers)
        elif low >= 0 and theirs <= ours:
            issued = other
        elif high <= 0 and theirs > ours:
            remarks.notes.append(
                f"{quoted(headers[0])} is taken for the issue time, and {quoted(headers[1])} "
                "for the time, which always comes later (see --time-column)"
            )
            time, issued = other, time
        else:
            doubtful = 2 * theirs > ours and not _is_delivery(headers)
        if doubtful:
            doubt = f"{listing(headers)} hold different times, and one may be an issue time"
            remarks.ask(table.name, doubt, give("time-column", headers))
    return time, issued


def _is_delivery(headers: list[str]) -> bool:
    return [bool(_DELIVERY.search(squash(header))) for header in headers] == [True, False]


def _instants(
    table: Table, columns: list[int], options: ReaderOptions
) -> tuple[dict[int, Floats], dict[int, str]]:
    """The first rows of each column in minutes, with NaN for no date, and its clock if known."""
    cells = {k: table.columns[k][:_COMPARED_ROWS] for k in columns}
    spans = (read_span(cell) for column in cells.values() for cell in set(column))
    order = options.date_order or date_order({s[0].date for s in spans if s and s[0].date})
    minutes, clocks = {}, {}
    for k, column in cells.items():
        moments = read_moments(column, order or "dmy")
        minutes[k] = np.array([m[0] - (m[1] or 0) if m else np.nan for m in moments])
        has_offsets = any(m and m[1] is not None for m in moments)
        clocks[k] = "utc" if has_offsets else zone_label(table.header[k]).replace("gmt", "utc")
    return minutes, clocks


def zone_label(text: str) -> str:
    """The zone that a header or a title names. `CET (UTC+1) / CEST (UTC+2)` is a local clock."""
    if re.search(r"export|creat|generated|download|print", text, re.IGNORECASE):
        return ""
    labels: list[str] = _ZONE_LABEL.findall(text.casefold())
    local = [LABELLED_ZONES[label] for label in labels if label in LABELLED_ZONES]
    return next(iter(local + [label for label in labels if parse_offset(label) is not None]), "")
