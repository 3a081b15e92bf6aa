"""A request and its result as tables of (component, period), and ways to compare tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..case.request import Request
from ..case.size import MOST_TOLERANCE_MW, tolerance_mw
from ..result import Result

Array: TypeAlias = NDArray[Any]
Problems: TypeAlias = Iterator[str]

TOLERANCE_MW = MOST_TOLERANCE_MW


class MalformedError(Exception):
    """The result lacks the shape that any check needs."""


class Group:
    """Components of one kind, in the request's order."""

    def __init__(self, noun: str, members: Sequence[Any], periods: int, tolerance: float) -> None:
        self.noun, self.members, self.periods, self.tolerance = noun, members, periods, tolerance
        self.ids: list[str] = [member.id for member in members]
        self.index = {name: row for row, name in enumerate(self.ids)}

    def zeros(self) -> Array:
        return np.zeros((len(self.ids), self.periods))

    def given(self, field: str, default: float = np.inf) -> Array:
        """A field of the request."""
        table = self.zeros()
        for row, member in enumerate(self.members):
            value = getattr(member, field)
            table[row] = default if value is None else value
        return table

    def reported(
        self, field: str, rows: Mapping[str, Sequence[float]], *, sparse: bool = False
    ) -> Array:
        """A table of the result. A sparse one may leave out rows of zeros."""
        if unknown := rows.keys() - self.index.keys():
            raise MalformedError(f"{field} names {self.noun} {min(unknown)}, which does not exist")
        if not sparse and (missing := self.index.keys() - rows.keys()):
            raise MalformedError(f"{field} lacks {self.noun} {min(missing)}")
        table = self.zeros()
        for name, values in rows.items():
            if len(values) != self.periods:
                raise MalformedError(f"{field} of {self.noun} {name} lacks one value a period")
            table[self.index[name]] = values
        if not np.isfinite(table).all():
            raise MalformedError(f"{field} holds a number that is not finite")
        return table

    def flag(self, wrong: Array, words: str) -> Problems:
        for row in np.flatnonzero(wrong.any(axis=1)):
            yield f"{self.noun} {self.ids[row]}, period {wrong[row].argmax()}: {words}"

    def over(self, excess: Array, words: str) -> Problems:
        """Report each component's largest excess. NaN counts as one."""
        for row in np.flatnonzero(~(excess <= self.tolerance).all(axis=1)):
            period = excess[row].argmax()
            where = f"{self.noun} {self.ids[row]}, period {period}"
            yield f"{where}: {words} by {excess[row, period]:.6g}"

    def within(self, name: str, value: Array, low: Array | float, high: Array | float) -> Problems:
        yield from self.over(low - value, f"{name} is below its limit")
        yield from self.over(value - high, f"{name} is above its limit")

    def agrees(self, field: str, rows: Mapping[str, Sequence[float]], truth: Array) -> Problems:
        yield from self.over(abs(self.reported(field, rows) - truth), f"{field} is wrong")


class Day:
    """What every check needs."""

    def __init__(self, request: Request, result: Result) -> None:
        self.request, self.result, self.network = request, result, request.network
        self.periods = request.forecast.periods
        self.last_binding = self.periods - request.forecast.look_ahead_periods - 1
        self.hours = request.forecast.period_minutes / 60
        self.tolerance_mw = tolerance_mw(request)
        self.has_bands = bool(result.band_mw) or request.uncertainty is not None
        # Whether any path through the bands must keep to the ramps and the levels.
        errors = request.uncertainty or request.scenarios
        priced = request.options.objective == "expected_cost" and errors is not None
        self.has_safe_bands = self.has_bands and (result.security.guarantee == "bands" or priced)
        self.buses = self.group("bus", self.network.buses)
        self.lines = self.group("line", self.network.lines)
        self.interfaces = self.group("interface", self.network.interfaces)
        self.reserves = self.group("reserve", self.network.reserves)
        self.load = self.buses.zeros()
        for load in self.network.loads:
            shares = np.array(list(load.bus_shares.values()))
            rows = [self.buses.index[bus] for bus in load.bus_shares]
            self.load[rows] += np.outer(shares / shares.sum(), request.forecast.loads[load.id])

    def group(self, noun: str, members: Sequence[Any]) -> Group:
        return Group(noun, members, self.periods, self.tolerance_mw)

    def cost_noise(self, amount: float) -> float:
        """By how much two sums of money of about this size may differ."""
        return max(self.tolerance_mw, 1e-5) + 1e-6 * abs(amount)

    def bus_rows(self, group: Group, field: str = "bus") -> Array:
        return np.array([self.buses.index[getattr(m, field)] for m in group.members], dtype=int)

    def at_buses(self, rows: Array) -> sp.csc_array:
        """(bus, component): a one at each component's bus."""
        ones, columns = np.ones(len(rows)), np.arange(len(rows))
        return sp.csc_array((ones, (rows, columns)), shape=(len(self.buses.ids), len(rows)))

    def from_to(self, group: Group) -> sp.csc_array:
        """(bus, branch): 1 at the from bus and −1 at the to bus."""
        start, end = (self.at_buses(self.bus_rows(group, f)) for f in ("from_bus", "to_bus"))
        return sp.csc_array(start - end)


def previous(table: Array, first: Iterable[Any]) -> Array:
    """The table one period earlier."""
    return np.column_stack([np.fromiter(first, dtype=table.dtype), table[:, :-1]])
