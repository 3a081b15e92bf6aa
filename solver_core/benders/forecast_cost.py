"""The default objective: the cost of the forecast case, which the master states in full."""

from ..algebra import Expression
from ..commitment.master import Master
from ..security.finding import Effort
from .loop import Point


class ForecastCost:
    tie_break: Expression | None = None
    revision = 0

    def __init__(self, master: Master) -> None:
        self._master = master

    def separate(self, point: Point, effort: Effort) -> None:
        """It has no second stage."""

    def upper_bound(self, point: Point) -> float:
        return self._master.cost(point.values)
