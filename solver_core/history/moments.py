"""One written time, or a range of two, in any common spelling."""

import re
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from .cells import Cell, as_text, is_number
from .clocks import DAY, EPOCH, LABELLED_ZONES, day_of, written_offset
from .fields import DateOrder
from .vocabulary import squash

_MONTHS = [
    "jan",
    "feb fev",
    "mar mrz maa mrt",
    "apr avr",
    "may mai mei",
    "jun juin",
    "jul juil",
    "aug aou",
    "sep",
    "oct okt",
    "nov",
    "dec dez",
]
_MONTH_OF = {start: n for n, starts in enumerate(_MONTHS, 1) for start in starts.split()}

_DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"([0-9]{1,4}[-/.年] ?[0-9]{1,2}[-/.月] ?[0-9]{1,4}日?"
    r"|[0-9]{1,4}(?:st|nd|rd|th)?\.?[-/ ]?[^\W\d_]{3,9}\.?[-/ ,]{0,2}[0-9]{2,4}"
    r"|[^\W\d_]{3,9}\.? [0-9]{1,2}(?:st|nd|rd|th)?,? [0-9]{4}"
    r"|(?:19|20)[0-9]{2}[01][0-9][0-3][0-9])"
)
_CLOCK = r"([0-9]{1,2})(?:[:.h]?([0-9]{2})(?:[:.]?([0-9]{2})(?:[.,][0-9]+)?)?)?(?: ?([ap])\.?m\.?)?"
_ZONE = r"(?: ?\(?((?:utc|gmt)? ?[+-][0-9:]{1,5}|[a-z/]{1,9})\)?)?(?:\[[\w/+-]+\])?"
_MOMENT = re.compile(rf"{_DATE}(?:(?:t|,? +|_|(?<=[0-9]{{8}})){_CLOCK})?{_ZONE}", re.IGNORECASE)
_CLOCK_ALONE = re.compile(_CLOCK + _ZONE, re.IGNORECASE)
_RANGE = re.compile(r" (?:-|–|to|bis) |(?<=[0-9zZ])/(?=[0-9]{4}-)")
_CLOCK_RANGE = re.compile(r"(.*(?:^| )[0-9]{1,2}:[0-9]{2})[-–]([0-9]{1,2}:[0-9]{2})")
_SPREADSHEET_EPOCH = date(1899, 12, 30)


class Moment(NamedTuple):
    date: str
    """As written, or "" beside a date in another cell."""
    minute: int
    offset: int | None = None
    label: str = ""
    """A name such as `cet`."""
    second: int = 0
    """What rounding to the minute left over."""


Span = tuple[Moment, Moment | None]


def looks_like_date(cell: Cell) -> bool:
    if not isinstance(cell, str) or cell.isdigit():
        return False
    span = parse_span(cell)
    return span is not None and any(day_number(span[0].date, o) for o in ("dmy", "mdy", "ymd"))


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


def parse_span(text: str) -> Span | None:
    """A start, and an end if the text is a range."""
    if len(text) > 100:
        return None
    parts = _RANGE.split(text)
    # Without seconds or a T, `00:00-00:15` is a range and not an offset from UTC.
    if len(parts) == 1 and "T" not in text and (tight := _CLOCK_RANGE.fullmatch(text)):
        start, end = _moment(tight[1]), _moment(tight[2])
        if start and end and (end.minute - start.minute) % DAY in (5, 10, 15, 30, 60):
            return start, end
    start, end = _moment(parts[0]), _moment(parts[-1]) if len(parts) == 2 else None
    return (start, end) if start and (len(parts) == 1 or end) else None


def _moment(text: str) -> Moment | None:
    text = text.removesuffix(" DST")  # marks a repeated hour, which the rows' order shows too
    if found := _MOMENT.fullmatch(text):
        day, hour, minute, second, half, zone = found.groups()
    elif found := _CLOCK_ALONE.fullmatch(text):
        day, (hour, minute, second, half, zone) = "", found.groups()
        if minute is None and half is None:
            return None
    else:
        return None
    hours, minutes = int(hour or 0), int(minute or 0)
    if minutes > 59 or hours > (12 if half else 24):
        return None
    if half:
        hours = hours % 12 + 12 * (half.lower() == "p")
    # A spreadsheet's arithmetic leaves 00:59:59.997 for one o'clock.
    carry, rest = divmod(int(second or 0) + 30, 60)
    total = 60 * hours + minutes + carry
    zone = (zone or "").strip().lower()
    if not zone or zone.split("/")[0] in LABELLED_ZONES:
        return Moment(day, total, None, zone, rest - 30)
    offset = written_offset(zone)
    return None if offset is None else Moment(day, total, offset, "", rest - 30)


def from_number(number: float) -> Moment | None:
    """A spreadsheet's serial date, or the seconds to nanoseconds since 1970."""
    if 25_569 <= number < 73_000:
        days, minute = divmod(round(number * DAY), DAY)
        return Moment(str(_SPREADSHEET_EPOCH + timedelta(days)), minute)
    for per_second in (1, 1e3, 1e6, 1e9):
        if 3e8 <= number / per_second < 4e9:
            days, minute = divmod(round(number / per_second / 60), DAY)
            return Moment(str(EPOCH.date() + timedelta(days)), minute, 0)
    return None


def day_number(text: str, order: DateOrder) -> int | None:
    """Days since 1970. `order` matters only where the spelling leaves it open."""
    parts = re.findall(r"[0-9]+", text)
    name = next(filter(None, map(_month, re.findall(r"[^\W\d_]{3,}", text))), None)
    if len(parts) == 1 and len(text) == 8:
        year, month, day = text[:4], text[4:6], text[6:]
    elif len(parts) == 2 and name:
        day, year = parts[::-1] if len(parts[0]) == 4 else parts
        month = str(name)
    elif len(parts) == 3:
        places = "ymd" if len(parts[0]) == 4 else order
        year, month, day = (parts[places.index(letter)] for letter in "ymd")
    else:
        return None
    try:
        full_year = int(year) + (len(year) == 2) * (2000 if int(year) < 70 else 1900)
        when = date(full_year, int(month), int(day))
    except ValueError:
        return None
    return day_of(when) if 1971 <= when.year < 2100 else None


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


def read_moments(cells: list[Cell], order: DateOrder) -> list[tuple[int, int | None] | None]:
    """Each cell's minutes since 1970 on its own clock, and its offset, if it holds a date."""
    read: dict[Cell, tuple[int, int | None]] = {}
    for cell in dict.fromkeys(cells):
        if (span := read_span(cell)) and (day := day_number(span[0].date, order)):
            read[cell] = day * DAY + span[0].minute, span[0].offset
    return [read.get(cell) for cell in cells]


def _month(word: str) -> int | None:
    word = squash(word)
    return _MONTH_OF.get(word[:4]) or _MONTH_OF.get(word[:3])
