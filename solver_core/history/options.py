"""What a user may say where the files do not."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ..case.fields import Id, Input, Positive
from .clocks import DAY
from .fields import DateOrder, Encoding, Kind, Pattern, PeriodMinutes, Side, Unit, Zone
from .layout import Layout


class ReaderOptions(Input):
    """Overrides of what the reader finds by itself. Names match in any letter case."""

    timezone: Zone | None = None
    """The zone whose midnights cut the days, such as `Europe/Brussels`, `UTC` or `+01:00`."""
    file_timezone: Zone | None = None
    """The zone of times written without an offset. Default: the file's label, else `timezone`."""
    period_minutes: PeriodMinutes | None = None
    """Default: the request's, or 60."""
    fill_minutes: Annotated[int, Field(ge=0, le=DAY)] = 0
    """Interpolate runs of incomplete periods up to this long."""
    cutoff: dt.time | None = None
    """Of several forecast runs, take the last one issued before this local time. Default: noon."""
    cutoff_days: Annotated[int, Field(ge=0, le=31)] | None = None
    """How many days before the forecast's day the cut-off is. Default: 1."""

    layout: Annotated[list[Layout], Field(max_length=50)] = Field(default_factory=list)
    """Descriptions of exports, each as an object or as the text of a TOML file."""
    time_column: list[Pattern] = Field(default_factory=list)
    """One column, or several that make up the time, such as a date and an hour."""
    issue_column: list[Pattern] = Field(default_factory=list)
    """When each row's forecast was issued."""
    series_column: list[Pattern] = Field(default_factory=list)
    """The columns that tell series apart in a long file."""
    forecast_column: list[Pattern] = Field(default_factory=list)
    """A `*` stands for the series' name: `fc_*` takes `fc_north` as the forecast of `north`."""
    actual_column: list[Pattern] = Field(default_factory=list)
    capacity_column: list[Pattern] = Field(default_factory=list)
    sheet: list[Pattern] = Field(default_factory=list)
    """Default: every visible sheet that holds a table."""
    encoding: Encoding | None = None
    decimal: Literal[".", ","] | None = None
    date_order: DateOrder | None = None
    stamps: Side | None = None
    """Which end of its interval a time marks. Default: what the file shows, or else the start."""
    unit: Unit | None = None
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


class HistoryOptions(ReaderOptions):
    """How to read past forecasts and actuals. Names match in any letter case."""

    day_start: dt.time | None = None
    """The local time of each day's first period. Default: midnight."""
    periods: Annotated[int, Field(gt=0, le=10_000)] | None = None
    """Periods in each row of the errors. Default: 24 hours of them."""
    first_date: dt.date | None = None
    last_date: dt.date | None = None
    clock_changes: Literal["drop", "fit"] | None = None
    """`fit` keeps such days: it averages a repeated hour and interpolates a skipped one.
    Default: they are dropped, unless no other day is whole."""


def _within_the_files_years(day: dt.date) -> dt.date:
    if not 1971 <= day.year < 2100:
        raise ValueError("must lie from 1971 to 2099")
    return day


class ForecastOptions(ReaderOptions):
    """Which horizon's forecast to read, and how. Names match in any letter case."""

    date: Annotated[dt.date, AfterValidator(_within_the_files_years)] | None = None
    """The local day. Null: a newer forecast for the request's own horizon. The default is then the
    newest run, and the request's values stay wherever the files have none."""
    start: dt.time | None = None
    """The local time of the first period, and then also the default cut-off. Default: midnight."""
    hours: Annotated[int, Field(gt=0, le=14 * 24)] | None = None
    """On the local clock. Those past the first midnight are a look-ahead. Default: to midnight."""
    keep: list[Pattern] = Field(default_factory=list)
    """Ids that keep the request's series, though of another day, if the files have none."""
