"""The operator's list: starts, stops and units standing by, counted from the initial state."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple

from solver_core import Result

from .phrases import megawatts
from .timeline import PageTimeline

_ORDER = ("Start", "Stop", "Stand by")


class Switch(NamedTuple):
    """A unit goes on or off for the periods from `first` to before `end`."""

    unit: str
    on: bool
    first: int
    end: int


@dataclass(frozen=True)
class Order:
    """A row of the list."""

    period: int
    action: Literal["Start", "Stop", "Stand by"]
    unit: str
    mw: str
    band: str
    until: str


def switches(result: Result) -> Iterator[Switch]:
    """A result that does not state the initial state has none in its first period."""
    for unit, status in result.commitment.items():
        was_on = result.units[unit].initial_on if unit in result.units else bool(status[0])
        for on, first, end in _runs([bool(each) for each in status]):
            if first or on != was_on:
                yield Switch(unit, on, first, end)


def tally(result: Result) -> tuple[int, int, int]:
    """Starts, stops, and how many of the two fall in the first period."""
    found = list(switches(result))
    starts = sum(each.on for each in found)
    return starts, len(found) - starts, sum(not each.first for each in found)


def orders(result: Result, timeline: PageTimeline) -> list[Order]:
    def until(end: int) -> str:
        return timeline.edge(end) if end < len(timeline) else "the end"

    found = []
    for unit, on, first, end in switches(result):
        # A stop is from the output of the period before it.
        mw, band = _output(result, unit, first if on else first - 1)
        found.append(Order(first, "Start" if on else "Stop", unit, mw, band, until(end)))
    for unit, standby in result.standby_mw.items():
        for waits, first, end in _runs([mw > 0 for mw in standby]):
            if waits:
                band = _when_called(result, unit, first, end)
                found.append(Order(first, "Stand by", unit, "", band, until(end)))
    return sorted(found, key=lambda order: (order.period, _ORDER.index(order.action)))


def _runs(states: list[bool]) -> Iterator[tuple[bool, int, int]]:
    first = 0
    for state, run in groupby(states):
        yield state, first, (first := first + len(list(run)))


def _output(result: Result, unit: str, period: int) -> tuple[str, str]:
    if period < 0:
        mw = result.units[unit].initial_mw
        return "" if mw is None else megawatts(mw), ""
    band = result.band_mw.get(unit)
    text = f"{megawatts(band.low[period])} to {megawatts(band.high[period])}" if band else ""
    return megawatts(result.dispatch_mw[unit][period]), text


def _when_called(result: Result, unit: str, first: int, end: int) -> str:
    most = megawatts(max(result.standby_mw[unit][first:end]))
    if unit not in result.units:
        return f"up to {most}"
    return f"{megawatts(min(result.units[unit].min_mw[first:end]))} to {most}"
