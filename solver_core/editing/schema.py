"""The schema of edits. Wherever they name a component, `*` is any text and `?` any character."""

from typing import Annotated

from pydantic import Field, JsonValue

from ..case.changes import Change
from ..case.fields import Id, Input, NonNegative, NonNegativeProfile
from ..case.network import Renewable

Selection = (
    Annotated[list[Id], Field(min_length=1)] | Annotated[dict[Id, NonNegative], Field(min_length=1)]
)


class NewFarm(Renewable):
    """A renewable to add."""

    forecast_mw: NonNegativeProfile = 0.0
    """It stands until a forecast is read into the request."""


class NewLoad(Input):
    """A load that takes over demand from others. With only an id, it replaces them all.

    A list keeps the demand's spread. An object gives each entry's share of the new load instead.
    """

    id: Id
    replaces: Selection | None = None
    """Whole loads."""
    buses: Selection | None = None
    """An area: all the demand at these buses."""


class FieldSetting(Input):
    """New values for fields."""

    part: Id | None = None
    """A list of the network, such as `thermal_units`, or a section, such as `options`.
    Default: the one list that has this id and these fields."""
    id: Id | None = None
    """Which components of the list."""
    values: Annotated[dict[Id, JsonValue], Field(min_length=1)]


class Edits(Input):
    """What to alter in a request. The lists apply in this order, and each in its own."""

    farms: list[NewFarm] = []
    loads: list[NewLoad] = []
    settings: list[FieldSetting] = []
    changes: list[Change] = []
    """They follow those that the request has."""
