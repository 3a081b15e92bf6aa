"""What a picture of the grid is drawn from. Lists of numbers have one a period."""

from typing import Literal

from ..case.fields import Output
from ..result import Violation


class DrawnBus(Output):
    id: str
    x: float
    y: float
    """Upwards. The longer side of the picture runs from 0 to 1."""
    has_coordinates: bool
    plants: list[str]
    """Its units, farms and stores."""
    price_per_mwh: list[float] | None


class DrawnBranch(Output):
    id: str
    kind: Literal["line", "hvdc", "out_of_service"]
    ends: tuple[int, int]
    """Among the buses. Flow is positive from the first."""
    limit_mw: float | list[float] | None = None
    reverse_limit_mw: float | list[float] | None = None
    """For a link. A line's limit holds both ways."""
    forecast_mw: list[float] | None = None
    worst_mw: list[float] | None = None


class WorstDay(Output):
    """The worst scenario, as the schedule's own dispatch meets it."""

    net_load_change_mw: list[float]
    violations: list[Violation]


class GridPicture(Output):
    periods: int
    """How many of the first periods it holds."""
    coordinates: Literal["geographic", "drawing"] | None
    buses: list[DrawnBus]
    branches: list[DrawnBranch]
    worst: WorstDay | None
