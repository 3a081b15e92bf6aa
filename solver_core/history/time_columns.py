"""Which of a table's columns tell the time."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePosixPath

from .cells import Cell, as_text, is_missing, is_number
from .clocks import LABELLED_ZONES, parse_offset
from .moments import looks_like_date, parse_span
from .options import matches
from .problems import listing, refusal
from .tables import Table
from .vocabulary import is_time_header, squash

_END = re.compile(r"end(?!ar)|bis|to$|to(?=utc|cet)")
_NOT_DELIVERY = re.compile("update|creat|publi|issue|modif|export|run|version|origin")
_ZONE_HEADERS = {"timezone", "tz", "utcoffset", "zeitzone", "zeitzonevon"}
_ZONE_LABEL = re.compile(
    r"(?:utc|gmt) ?[+-][0-9:]+|(?<![a-z])(?:utc|gmt|[ce]es?t|wet|mes?z)(?![a-z])|(?:utc|gmt)$"
)


@dataclass
class TimeColumns:
    date: list[int]
    """One column with a date and perhaps a time, or three: year, month and day."""
    clock: int | None
    numbered: bool
    """Whether `clock` counts hours or periods."""
    minute: int | None
    resolution: int | None
    mark_ends: bool
    zone: str
    offset: int | None
    """A column with each row's zone or offset."""
    every: set[int]
    """All columns about time, taken or not."""

    @property
    def taken(self) -> list[int]:
        return [k for k in (*self.date, self.clock, self.minute, self.offset) if k is not None]


def mostly(column: list[Cell], test: Callable[[Cell], object]) -> bool:
    """Whether most of a sample of the filled cells pass."""
    sample = [cell for cell in column[:: max(1, len(column) // 40)] if not is_missing(cell)]
    sample = sample or [cell for cell in column if not is_missing(cell)][:40]
    return 2 * sum(bool(test(cell)) for cell in sample) > len(sample)


def _is_clock(cell: Cell) -> bool:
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


def find_time_columns(table: Table, chosen: list[str]) -> TimeColumns:
    names = [squash(text) for text in table.header]
    cells = table.columns
    picked = [k for k, text in enumerate(table.header) if matches(chosen, text)]
    named = picked or [k for k, text in enumerate(table.header) if is_time_header(text)]
    dated = [k for k, column in enumerate(cells) if mostly(column, looks_like_date)]
    dates = [k for k in named if k in dated or mostly(cells[k], _is_numeric_date)]
    dates = dates or [k for k in dated if not picked and not _NOT_DELIVERY.search(names[k])]
    clocks = [k for k in named if k not in dates and mostly(cells[k], _is_clock)]
    clocks = clocks or [
        k for k, c in enumerate(cells) if not picked and mostly(c, _is_written_clock)
    ]
    counters = [k for k in named if k not in dates + clocks and mostly(cells[k], is_number)]
    counter = {names[k]: k for k in counters}

    def has_clock(k: int) -> bool:
        times = {re.sub(r"^[^ T]+", "", as_text(cell)) for cell in cells[k][:3000]}
        is_precise = mostly(cells[k], _is_numeric_time)
        return is_precise or len({t for t in times if ":" in t}) > 1

    def preference(k: int) -> tuple[bool, bool]:
        return bool(_END.search(names[k])), not _zone(table.header[k]) or "utc" in names[k]

    if dates:
        date = [min(dates, key=lambda k: (not has_clock(k), *preference(k)))]
    elif {"year", "month", "day"} <= counter.keys():
        date = [counter["year"], counter["month"], counter["day"]]
    else:
        cause = f"no column of dates among {listing(table.header)}"
        raise refusal(table.name, f"{cause}; name it with --time-column")
    clock = None
    if len(date) == 3 or not has_clock(date[0]):
        hours = [k for n, k in counter.items() if n not in ("year", "month", "day", "minute")]
        clock = min(clocks, key=preference, default=hours[0] if hours else None)
    taken = date[0] if clock is None else clock
    resolution = next((k for k, name in enumerate(names) if name.startswith("resolution")), None)
    around = [*table.titles, PurePosixPath(table.grid.file).name]
    zones = [_zone(text) for text in (table.header[taken], table.header[date[0]], *around)]
    zones += ["UTC"] * ("areatypecode" in names)  # ENTSO-E's bulk files, which once did not say
    offset = next((k for k, name in enumerate(names) if name in _ZONE_HEADERS), None)
    return TimeColumns(
        date=date,
        clock=clock,
        numbered=clock in counters,
        minute=counter.get("minute") if clock in counters else None,
        resolution=resolution,
        mark_ends=bool(_END.search(names[taken])),
        zone=next(filter(None, zones), ""),
        offset=offset,
        every={
            *dates,
            *dated,
            *clocks,
            *counters,
            *(k for k in (resolution, offset) if k is not None),
        },
    )


def _zone(text: str) -> str:
    """The zone that a header or a title names. `CET (UTC+1) / CEST (UTC+2)` is a local clock."""
    if re.search(r"export|creat|generated|download|print", text, re.IGNORECASE):
        return ""
    labels: list[str] = _ZONE_LABEL.findall(text.casefold())
    local = [LABELLED_ZONES[label] for label in labels if label in LABELLED_ZONES]
    return next(iter(local + [label for label in labels if parse_offset(label) is not None]), "")
