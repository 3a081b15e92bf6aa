"""Which of a table's columns tell the time, and which tells when a forecast was issued."""

import re
from dataclasses import dataclass

from .cells import is_number
from .fields import matches
from .moments import looks_like_date
from .options import ReaderOptions
from .problems import Remarks, listing, quoted, refusal
from .rivals import weigh
from .tables import Table, mostly
from .time_marks import (
    has_clock,
    is_clock,
    is_numeric_date,
    is_written_clock,
    names_delivery,
    side_named,
    zone_label,
)
from .vocabulary import is_time_header, squash

# The most telling first.
_ISSUE = [re.compile("issue|publi|posted|run|init|origin"), re.compile("creat|version|updat|modif")]
_ZONE_HEADERS = {"timezone", "tz", "utcoffset", "zeitzone", "zeitzonevon"}
_ABOUT_RUN = re.compile(
    "(model|forecast)?(run|cycle|vintage|version|lead|horizon|step)(id|time|h|hours?)?"
)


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
    issues += [
        k
        for words in _ISSUE
        for k, name in enumerate(names)
        if words.search(name) and k not in picked and (k in dated or _is_serial_issue(table, k))
    ]
    free = [k for k in range(len(names)) if k not in issues]
    named = picked or [k for k in free if is_time_header(table.header[k])]
    others = [k for k in dated if k in free and "export" not in names[k]]
    dates = [k for k in named if k in dated or mostly(cells[k], is_numeric_date)]
    dates = dates or ([] if picked else others)
    clocks = [k for k in named if k not in dates and mostly(cells[k], is_clock)]
    clocks = clocks or [k for k in free if not picked and mostly(cells[k], is_written_clock)]
    counters = [k for k in named if k not in dates + clocks and mostly(cells[k], is_number)]
    counter = {names[k]: k for k in counters}

    def preference(k: int) -> tuple[bool, ...]:
        is_local = zone_label(table.header[k]) and "utc" not in names[k]
        return not names_delivery(names[k]), side_named(names[k]) == "end", not is_local

    issued = next(iter(issues), None)
    if dates:
        time = min(dates, key=lambda k: (not has_clock(cells[k]), *preference(k)))
        if not picked:
            time, earlier = weigh(table, time, others, options, remarks)
            issued = earlier if issued is None else issued
        date = [time]
    elif {"year", "month", "day"} <= counter.keys():
        date = [counter["year"], counter["month"], counter["day"]]
    else:
        cause = f"no column of dates among {listing(table.header)}"
        cause += f", but for the issue time {quoted(table.header[issues[0]])}" if issues else ""
        raise refusal(table.name, f"{cause}; name it with --time-column")
    clock = None
    if len(date) == 3 or not has_clock(cells[date[0]]):
        hours = [k for n, k in counter.items() if n not in ("year", "month", "day", "minute")]
        clock = min(clocks, key=preference, default=hours[0] if hours else None)
    around = [table.header[date[0] if clock is None else clock], table.header[date[0]]]
    zones = map(zone_label, [*around, *table.titles, table.path.name])
    offset = next((k for k, name in enumerate(names) if name in _ZONE_HEADERS), None)
    resolution = resolution_column(table)
    extras = [k for k in (resolution, offset) if k is not None]
    extras += [k for k in free if issued is not None and _ABOUT_RUN.fullmatch(names[k])]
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


def _is_serial_issue(table: Table, column: int) -> bool:
    """Dates as numbers, under a header that cannot be a farm's."""
    is_named = re.search("issue|publi|time|date", squash(table.header[column]))
    return bool(is_named) and mostly(table.columns[column], is_numeric_date)
