"""Which units run or stand by, and when."""

from dataclasses import dataclass

from solver_core import Result

from .figures import BLUE, ORANGE, PALE, Chart, grid
from .timeline import PageTimeline
from .words import count

# Up to this many units share one chart. Past it, those that never switch are folded away.
MOST_UNITS_TOGETHER = 30
MOST_ROWS = 400
_LIGHT = "#9CCBEA"
_STANDBY_SHADE, _LEAST_SHADE = 0.05, 0.1
_SCALE = [(0, PALE), (0.03, PALE), (0.03, ORANGE), (0.07, ORANGE), (0.07, _LIGHT), (1, BLUE)]
_KEY = [("Off", PALE), ("On, low output", _LIGHT), ("On, at its peak for the day", BLUE)]


@dataclass(frozen=True)
class Commitment:
    chart: Chart | None
    always_on: Chart | None = None
    always_off: tuple[str, ...] = ()


def commitment(result: Result, timeline: PageTimeline) -> Commitment:
    status = result.commitment
    if len(status) <= MOST_UNITS_TOGETHER:
        return Commitment(_chart(result, timeline, list(status), "commitment", "Commitment", ""))
    on = [unit for unit in status if all(status[unit])]
    waiting = [unit for unit in status if not any(status[unit]) and any(_standby(result, unit))]
    off = tuple(unit for unit in status if not any(status[unit]) and unit not in waiting)
    switching = [unit for unit in status if any(status[unit]) and not all(status[unit])]
    if not switching + waiting:
        caption = "No unit starts or stops after the first period."
        return Commitment(
            _chart(result, timeline, on, "commitment", "Commitment", caption), always_off=off
        )
    switching.sort(key=lambda unit: (list(map(bool, status[unit])).index(True), -sum(status[unit])))
    caption = f"Of {len(status):,} units, the {len(switching):,} with a start or a stop"
    caption += f", and {len(waiting):,} that only stand by." if waiting else "."
    return Commitment(
        _chart(result, timeline, switching + waiting, "commitment", "Commitment", caption),
        _chart(result, timeline, on, "always-on", f"{count(len(on), 'unit')} on throughout", ""),
        off,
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
    return Chart(
        id=id,
        title=title,
        caption=caption.strip(),
        rows=[
            (unit, [_idle(spare) if mw is None else mw for mw, spare in zip(*rows, strict=True)])
            for unit, *rows in zip(units, outputs, standby, strict=True)
        ],
        **grid(
            timeline,
            units,
            list(map(_shades, outputs, standby)),
            [_texts(result, unit) for unit in units],
            _SCALE,
            _KEY + [("Off, standing by", ORANGE)] * any(map(any, standby)),
        ),
    )


def _outputs(result: Result, unit: str) -> list[float | None]:
    pairs = zip(result.commitment[unit], result.dispatch_mw[unit], strict=True)
    return [mw if on else None for on, mw in pairs]


def _standby(result: Result, unit: str) -> list[float]:
    return result.standby_mw.get(unit) or [0] * len(result.commitment[unit])


def _idle(standby_mw: float) -> str:
    return f"standby {standby_mw:,.1f} MW" if standby_mw else "off"


def _shades(outputs: list[float | None], standby: list[float]) -> list[float]:
    peak = max(abs(mw or 0) for mw in outputs) or 1
    return [
        _STANDBY_SHADE * bool(spare)
        if mw is None
        else _LEAST_SHADE + (1 - _LEAST_SHADE) * abs(mw) / peak
        for mw, spare in zip(outputs, standby, strict=True)
    ]


def _texts(result: Result, unit: str) -> list[str]:
    outputs, band = _outputs(result, unit), result.band_mw.get(unit)
    bands = [""] * len(outputs)
    if band and (result.uncertainty or result.objective == "expected_cost"):
        bands = [f", band {a:,.1f} to {b:,.1f}" for a, b in zip(band.low, band.high, strict=True)]
    return [
        _idle(spare) if mw is None else f"{mw:,.1f} MW{text}"
        for mw, text, spare in zip(outputs, bands, _standby(result, unit), strict=True)
    ]
