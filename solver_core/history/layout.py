"""The schema of a layout: what one kind of export means, as data."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..case.fields import Flag, Id, Input
from .fields import DateOrder, Pattern, PeriodMinutes, Side, Unit, Zone


def _listed(names: object) -> object:
    return [names] if isinstance(names, str) else names


def _spells_date(spelling: str) -> str:
    if not re.fullmatch("[^%]*%Y[^%]*%m[^%]*%d[^%]*(%H[^%]*(%M[^%]*)?)?", spelling):
        raise ValueError("must hold %Y, %m and %d in this order, and then perhaps %H and %M")
    return spelling


Names = Annotated[
    list[Pattern], Field(max_length=20), BeforeValidator(_listed, Pattern | list[Pattern])
]


class Layout(Input):
    """One kind of export. Names match whatever their case, accents, punctuation and unit.

    Where a column has had several names, list them.
    """

    title: Id
    note: Annotated[str, Field(strict=True, max_length=500)] = ""
    """A warning for everyone who reads such a file."""
    requires: Names = Field(default_factory=list)
    """Columns that mark this export. With `file`, either mark will do."""
    file: Names = Field(default_factory=list)
    """Text in the name of the file or sheet, any one of which marks this export."""
    only: Annotated[dict[Id, Names], Field(max_length=20)] = Field(default_factory=dict)
    """By column, the values of the rows to read."""

    time: Annotated[Names, Field(min_length=1)]
    """The date, with or without the time of day."""
    hour: Names = Field(default_factory=list)
    """The time of day, or the number of the hour or period."""
    stamps: Side | None = None
    """Default: what the file shows."""
    period_minutes: PeriodMinutes | None = None
    """Of a numbered period, or of a file's only row."""
    date_order: DateOrder | None = None
    """Where the dates leave it open."""
    timezone: Zone | None = None
    """The operator's clock."""
    file_timezone: Zone | None = None
    """That of the times without an offset. Default: `timezone`."""
    zone: Names = Field(default_factory=list)
    """A column with each row's offset or zone."""
    repeated_hour: Names = Field(default_factory=list)
    """A column that says Y or true when the clocks have just gone back."""
    loose_clock_changes: Flag = False
    """Rows that do not fit a clock change are left out, not refused."""
    issued: Names = Field(default_factory=list)
    """When the row's forecast was issued."""
    issued_in_name: Annotated[Id, AfterValidator(_spells_date)] | None = None
    """How the file's name spells that, such as `%Y%m%d_%H%M`."""
    issued_shift_h: Annotated[int, Field(strict=True, ge=-1000, le=1000)] = 0
    """Added to the time in the name."""

    series: Names = Field(default_factory=list)
    """Those of these columns that are there name each row's series."""
    forecast: Names = Field(default_factory=list)
    """A `*` stands for the series' name. With no forecast and no actual, headers decide."""
    actual: Names = Field(default_factory=list)
    capacity: Names = Field(default_factory=list)
    quantity: Names = Field(default_factory=list)
    """A column that says what a row's `value` is. The three above then name its cells."""
    value: Names = Field(default_factory=list)
    unit: Unit = "MW"
    """Where the header states none."""
    decimal: Literal[".", ","] | None = None
    """Where the numbers leave it open."""
    technology: Literal["load", "wind", "solar", "renewable"] | None = None
    """Default: what each series' name says."""
    name: Id | None = None
    """For a series without one."""
    names: Annotated[dict[Id, Id], Field(max_length=1000)] = Field(default_factory=dict)
    """From a name in the file to the one that the operator's other files use."""

    @model_validator(mode="before")
    @classmethod
    def _from_toml(cls, given: object) -> object:
        try:
            return tomllib.loads(given.lstrip("\ufeff")) if isinstance(given, str) else given
        except (ValueError, RecursionError) as error:
            raise ValueError(f"is not the text of a TOML file: {error}") from None

    @model_validator(mode="after")
    def _is_whole(self) -> "Layout":
        if bool(self.quantity) != bool(self.value):
            raise ValueError("quantity and value must be given together")
        if not self.names_values and (self.series or self.capacity or self.quantity or self.name):
            raise ValueError("series, capacity, quantity and name need a forecast or an actual")
        return self

    @property
    def names_values(self) -> bool:
        return bool(self.forecast or self.actual)


@cache
def known_layouts() -> list[Layout]:
    folder = files(__package__) / "layouts"
    return [
        Layout.model_validate(file.read_text(encoding="utf-8"))
        for file in sorted(folder.iterdir(), key=lambda file: file.name)
        if file.name.endswith(".toml")
    ]
