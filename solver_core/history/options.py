"""What a user may say where the files do not."""

import re
from datetime import date, time
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ..case.fields import Id, Input, Positive
from .clocks import DAY, find_zone

Kind = Literal["renewable", "load"]
DateOrder = Literal["dmy", "mdy", "ymd"]


def _known_zone(name: str) -> str:
    find_zone(name)
    return name


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"unknown encoding {name!r}") from None
    if re.search("punycode|idna|escape", name, re.IGNORECASE):
        raise ValueError(f"{name!r} is not an encoding of files")
    return name


def _divides_day(minutes: int) -> int:
    if DAY % minutes:
        raise ValueError(f"a day is not a whole number of periods of {minutes} minutes")
    return minutes


def _one_wildcard(pattern: str) -> str:
    if pattern.count("*") > 1:
        raise ValueError("a pattern may hold one * at most")
    return pattern


Zone = Annotated[Id, AfterValidator(_known_zone)]
Pattern = Annotated[Id, AfterValidator(_one_wildcard)]


class HistoryOptions(Input):
    """Overrides of what the reader finds by itself. Names match in any letter case."""

    timezone: Zone | None = None
    """The zone whose midnights cut the days, such as `Europe/Brussels`, `UTC` or `+01:00`."""
    file_timezone: Zone | None = None
    """The zone of times written without an offset. Default: the file's label, else `timezone`."""
    period_minutes: Annotated[int, Field(gt=0), AfterValidator(_divides_day)] | None = None
    """Default: 60."""
    day_start: time | None = None
    """The local time of each day's first period. Default: midnight."""
    periods: Annotated[int, Field(gt=0, le=10_000)] | None = None
    """Periods in each row of the errors. Default: 24 hours of them."""
    first_date: date | None = None
    last_date: date | None = None
    clock_changes: Literal["drop", "fit"] = "drop"
    """`fit` keeps such days: it averages a repeated hour and interpolates a skipped one."""
    fill_minutes: Annotated[int, Field(ge=0, le=DAY)] = 0
    """Interpolate runs of incomplete periods up to this long, instead of dropping their day."""

    time_column: list[Pattern] = Field(default_factory=list)
    """One column, or several that make up the time, such as a date and an hour."""
    series_column: list[Pattern] = Field(default_factory=list)
    """The columns that tell series apart in a long file."""
    forecast_column: list[Pattern] = Field(default_factory=list)
    """A `*` stands for the series' name: `fc_*` takes `fc_north` as the forecast of `north`."""
    actual_column: list[Pattern] = Field(default_factory=list)
    capacity_column: list[Pattern] = Field(default_factory=list)
    sheet: list[Pattern] = Field(default_factory=list)
    """Default: every visible sheet that holds a table."""
    encoding: Annotated[Id, AfterValidator(_known_encoding)] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: DateOrder | None = None
    stamps: Literal["start", "end"] | None = None
    """Which end of its interval a time marks. Default: the start, unless the file says `end`."""
    unit: Literal["W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh"] | None = None
    """Of values whose file states none. Default: MW."""

    series: list[Pattern] = Field(default_factory=list)
    """The series to keep, by the names found, besides those in `rename`. Default: all."""
    rename: dict[Pattern, Id] = Field(default_factory=dict)
    """From a name found to an id. Series given the same id are added up."""
    kind: Kind | dict[Pattern, Kind] | None = None
    """For all series, or by id."""
    scale: dict[Pattern, Positive] = Field(default_factory=dict)
    """A factor on a series, by id."""
    capacity_mw: dict[Pattern, Positive] = Field(default_factory=dict)
    """Scale a farm, by id, from its capacity on each day to this one."""


def match(pattern: str, name: str) -> str | None:
    """What the pattern's `*` stands for in `name`: "" if it has none, None if it does not fit."""
    parts = [re.escape(" ".join(part.split())) for part in pattern.split("*")]
    found = re.fullmatch("(.*)".join(parts), " ".join(name.split()), re.IGNORECASE)
    return None if found is None else "".join(found.groups()).strip()


def matches(patterns: list[str], name: str) -> bool:
    return any(match(pattern, name) is not None for pattern in patterns)
