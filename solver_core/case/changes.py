"""The day's changes to a stored network: their schema, and the network that they leave."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from math import ceil, floor
from typing import Any, TypeVar

from pydantic import AwareDatetime, BaseModel

from .fields import UNLIMITED_MW, Count, Flag, Id, Input, NonNegative
from .forecast import Forecast
from .network import Line, Network, ThermalUnit

Part = TypeVar("Part", bound=BaseModel)

# Above validation's noise, and too small to count towards a system's size.
ANY_MINIMUM_MW = 1e-5


class Change(Input):
    """What differs today for one unit or one line."""

    unit: Id | None = None
    line: Id | None = None
    start: Count | AwareDatetime | None = None
    """A period or a time. Default: the horizon's start."""
    end: Count | AwareDatetime | None = None
    """The first period or the time at which it no longer holds. Default: the horizon's end."""
    out_of_service: Flag = False
    """A line can be out only for the whole horizon."""
    min_mw: NonNegative | None = None
    max_mw: NonNegative | None = None
    on: Flag | None = None
    """Fixes the unit's commitment."""
    limit_mw: NonNegative | None = None
    emergency_limit_mw: NonNegative | None = None
    """Default: it keeps its ratio to `limit_mw`."""

    def periods(self, forecast: Forecast) -> range:
        """Those of the horizon that it touches, however briefly."""
        first = 0 if self.start is None else floor(position(self.start, forecast) + 1e-9)
        stop = forecast.periods if self.end is None else ceil(position(self.end, forecast) - 1e-9)
        return range(max(first, 0), min(stop, forecast.periods))


def position(when: int | datetime, forecast: Forecast) -> float:
    """In periods from the horizon's start."""
    if isinstance(when, int):
        return when
    start = forecast.time_of(0)
    assert start is not None
    return (when - start) / timedelta(minutes=1) / forecast.period_minutes


def with_limits_changed(network: Network, changes: Sequence[Change], forecast: Forecast) -> Network:
    """Every component keeps its place: lines that are out are still there."""
    units = {unit.id: unit for unit in network.thermal_units}
    lines = {line.id: line for line in network.lines}
    for change in changes:
        if not (periods := change.periods(forecast)):
            continue
        span = _Span(periods, forecast.periods)
        if change.unit:
            units[change.unit] = _changed_unit(units[change.unit], change, span)
        elif change.line and not change.out_of_service:
            lines[change.line] = _rerated(lines[change.line], change, span)
    return _with(network, thermal_units=list(units.values()), lines=list(lines.values()))


def without_lines(network: Network, out: set[str]) -> Network:
    interfaces = [
        _with(each, line_weights={k: w for k, w in each.line_weights.items() if k not in out})
        for each in network.interfaces
    ]
    lines = [line for line in network.lines if line.id not in out]
    return _with(network, lines=lines, interfaces=interfaces)


class _Span:
    """Some periods of a horizon."""

    def __init__(self, periods: range, horizon: int) -> None:
        self._periods, self._horizon = periods, horizon

    def spread(self, profile: Any) -> list[Any]:
        return profile if isinstance(profile, list) else [profile] * self._horizon

    def set(self, profile: Any, inside: Any) -> list[Any]:
        pairs = enumerate(zip(self.spread(profile), self.spread(inside), strict=True))
        return [new if period in self._periods else old for period, (old, new) in pairs]


def _changed_unit(unit: ThermalUnit, change: Change, span: _Span) -> ThermalUnit:
    low, high = span.spread(unit.min_mw), span.spread(unit.max_mw)
    if change.out_of_service or change.max_mw == 0:
        # The network states an outage as a maximum of 0 below the minimum.
        unit = _with(
            unit,
            min_mw=span.set(low, [mw or ANY_MINIMUM_MW for mw in low]),
            max_mw=span.set(high, 0.0),
        )
        return _with(unit, fixed_commitment=span.set(unit.fixed_commitment, None))
    for name, mw in (("min_mw", change.min_mw), ("max_mw", change.max_mw)):
        if mw is not None:
            # New limits do not end an outage.
            old = zip(span.spread(getattr(unit, name)), low, high, strict=True)
            new = [was if most == 0 < least else mw for was, least, most in old]
            unit = _with(unit, **{name: span.set(getattr(unit, name), new)})
    if change.on is not None:
        unit = _with(unit, fixed_commitment=span.set(unit.fixed_commitment, int(change.on)))
    return unit


def _rerated(line: Line, change: Change, span: _Span) -> Line:
    normal = span.spread(UNLIMITED_MW if line.limit_mw is None else line.limit_mw)
    emergency = normal if line.emergency_limit_mw is None else span.spread(line.emergency_limit_mw)
    new_emergency: Any = change.emergency_limit_mw
    if change.limit_mw is not None:
        if new_emergency is None:
            ratios = [max(e / n, 1) if n else 1 for n, e in zip(normal, emergency, strict=True)]
            new_emergency = [ratio * change.limit_mw for ratio in ratios]
        line = _with(line, limit_mw=span.set(normal, change.limit_mw))
    return _with(line, emergency_limit_mw=span.set(emergency, new_emergency))


def _with(part: Part, **fields: object) -> Part:
    return part.model_copy(update=fields)
