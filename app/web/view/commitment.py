"""Which units run or stand by, and when."""

from dataclasses import dataclass

from solver_core import Result

from .figures import BLUE, INK, ORANGE, PALE, Chart, Json, grid, label
from .phrases import count, megawatts
from .switching import switches
from .timeline import PageTimeline

# Up to this many units share one chart. Past it, those that never switch are folded away.
MOST_UNITS_TOGETHER = 30
MOST_ROWS = 400
_LIGHT = "#9CCBEA"
_STANDBY_SHADE, _LEAST_SHADE = 0.05, 0.1
_SCALE = [
    (0, PALE),
    (0.03, PALE),
    (0.03, ORANGE),
    (0.07, ORANGE),
    (0.07, _LIGHT),
    (_LEAST_SHADE, _LIGHT),
    (1, BLUE),
]
_MIDWAY = "#4E9FCE"
_KEY = [("On, at its minimum", _LIGHT), ("Midway", _MIDWAY), ("At its maximum", BLUE)]


@dataclass(frozen=True)
class Commitment:
    chart: Chart | None
    always_on: Chart | None = None
    always_off: tuple[str, ...] = ()
    stopped: tuple[str, ...] = ()
    """Those that stop in the first period and stay off, which would be empty rows."""


def commitment(result: Result, timeline: PageTimeline) -> Commitment:
    status = result.commitment
    if len(status) <= MOST_UNITS_TOGETHER:
        return Commitment(_chart(result, timeline, list(status), "commitment", "Commitment", ""))
    first: dict[str, int] = {}
    for switch in switches(result):
        first.setdefault(switch.unit, switch.first)
    idle = [unit for unit in status if not any(status[unit])]
    waiting = [unit for unit in idle if any(_standby(result, unit))]
    stopped = tuple(unit for unit in idle if unit in first and unit not in waiting)
    off = tuple(unit for unit in idle if unit not in first and unit not in waiting)
    on = [unit for unit in status if all(status[unit]) and unit not in first]
    switching = sorted(
        (u for u in first if u not in idle), key=lambda u: (first[u], -sum(status[u]))
    )

    caption = f"Of {len(status):,} units, {len(first):,} with a start or a stop"
    caption += "" if result.units else " after the first period"
    standing_by = sum(unit not in first for unit in waiting)
    caption += f", and {standing_by:,} that only stand by." if standing_by else "."
    if stopped:
        caption += f" Not drawn: {len(stopped):,} that stop at {timeline.edge(0)} and stay off."
    if not switching + waiting:
        caption += f" Drawn: {len(on):,} on throughout."
        chart = _chart(result, timeline, on, "commitment", "Commitment", caption)
        return Commitment(chart, None, off, stopped)
    return Commitment(
        _chart(result, timeline, switching + waiting, "commitment", "Commitment", caption),
        _chart(result, timeline, on, "always-on", f"{count(len(on), 'unit')} on throughout", ""),
        off,
        stopped,
    )


def _chart(
    result: Result, timeline: PageTimeline, units: list[str], id: str, title: str, caption: str
) -> Chart | None:
    if not units:
        return None
    if len(units) > MOST_ROWS:
        caption += f" The first {MOST_ROWS} are drawn; the exported schedule has them all."
    units = units[:MOST_ROWS]
    outputs = [_outputs(result, unit) for unit in units]
    standby = [_standby(result, unit) for unit in units]
    key = _KEY if result.units else [("On", BLUE)]
    key = [("Off", PALE), *[("Off, standing by", ORANGE)] * any(map(any, standby)), *key]
    shades = [_shades(result, unit) for unit in units]
    fields = grid(timeline, units, shades, [_texts(result, unit) for unit in units], _SCALE, key)
    known = [(row, result.units[unit]) for row, unit in enumerate(units) if unit in result.units]
    if were_on := [row for row, unit in known if unit.initial_on]:
        fields["traces"].append(_marks(f"On before {timeline.edge(0)}", were_on))
    return Chart(
        id=id,
        title=title,
        caption=caption.strip(),
        rows=[
            (unit, [_idle(spare) if mw is None else mw for mw, spare in zip(*rows, strict=True)])
            for unit, *rows in zip(units, outputs, standby, strict=True)
        ],
        **fields,
    )


def _marks(name: str, rows: list[int]) -> Json:
    """At the left edge of those rows."""
    return {
        "type": "scatter",
        "mode": "markers",
        "name": label(name, 40),
        "x": [0] * len(rows),
        "y": rows,
        "marker": {"color": INK, "symbol": "triangle-right", "size": 9},
        "cliponaxis": False,
        "hoverinfo": "skip",
    }


def _outputs(result: Result, unit: str) -> list[float | None]:
    pairs = zip(result.commitment[unit], result.dispatch_mw[unit], strict=True)
    return [mw if on else None for on, mw in pairs]


def _standby(result: Result, unit: str) -> list[float]:
    return result.standby_mw.get(unit) or [0] * len(result.commitment[unit])


def _idle(standby_mw: float) -> str:
    return f"standby {standby_mw:,.1f} MW" if standby_mw else "off"


def _shades(result: Result, unit: str) -> list[float]:
    """By where the output lies between the unit's limits in that period."""

    def shade(period: int, mw: float) -> float:
        if not (limits := result.units.get(unit)):
            return 1
        low, high = limits.min_mw[period], limits.max_mw[period]
        share = min(max((mw - low) / (high - low), 0), 1) if high > low else 1
        return _LEAST_SHADE + (1 - _LEAST_SHADE) * share

    periods = enumerate(zip(_outputs(result, unit), _standby(result, unit), strict=True))
    return [
        _STANDBY_SHADE * bool(spare) if mw is None else shade(t, mw) for t, (mw, spare) in periods
    ]


def _texts(result: Result, unit: str) -> list[str]:
    limits, band = result.units.get(unit), result.band_mw.get(unit)

    def running(period: int, mw: float) -> str:
        text = f"{megawatts(mw)} MW"
        if band:
            text += f", band {megawatts(band.low[period])} to {megawatts(band.high[period])}"
        if limits:
            text += f", limits {limits.min_mw[period]:,g} to {limits.max_mw[period]:,g}"
        return text

    periods = enumerate(zip(_outputs(result, unit), _standby(result, unit), strict=True))
    return [_idle(spare) if mw is None else running(t, mw) for t, (mw, spare) in periods]
