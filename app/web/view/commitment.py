"""Which units run, and when."""

from dataclasses import dataclass

from solver_core import Result

from .figures import BLUE, PALE, Chart, grid
from .timeline import PageTimeline
from .words import count

# Up to this many units share one chart. Past it, those that never switch are folded away.
MOST_UNITS_TOGETHER = 30
MOST_ROWS = 400
_LIGHT = "#9CCBEA"
_LEAST_SHADE = 0.1
_SCALE = [(0, PALE), (_LEAST_SHADE / 2, PALE), (_LEAST_SHADE / 2, _LIGHT), (1, BLUE)]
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
    off = tuple(unit for unit in status if not any(status[unit]))
    switching = [unit for unit in status if any(status[unit]) and not all(status[unit])]
    if not switching:
        caption = "No unit starts or stops after the first period."
        return Commitment(
            _chart(result, timeline, on, "commitment", "Commitment", caption), always_off=off
        )
    switching.sort(key=lambda unit: (list(map(bool, status[unit])).index(True), -sum(status[unit])))
    caption = f"Of {len(status):,} units, the {len(switching):,} with a start or a stop."
    return Commitment(
        _chart(result, timeline, switching, "commitment", "Commitment", caption),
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
    return Chart(
        id=id,
        title=title,
        caption=caption.strip(),
        rows=[
            (unit, ["off" if mw is None else mw for mw in row])
            for unit, row in zip(units, outputs, strict=True)
        ],
        **grid(
            timeline,
            units,
            [_shades(row) for row in outputs],
            [_texts(result, unit) for unit in units],
            _SCALE,
            _KEY,
        ),
    )


def _outputs(result: Result, unit: str) -> list[float | None]:
    pairs = zip(result.commitment[unit], result.dispatch_mw[unit], strict=True)
    return [mw if on else None for on, mw in pairs]


def _shades(outputs: list[float | None]) -> list[float]:
    peak = max(abs(mw or 0) for mw in outputs) or 1
    return [
        0 if mw is None else _LEAST_SHADE + (1 - _LEAST_SHADE) * abs(mw) / peak for mw in outputs
    ]


def _texts(result: Result, unit: str) -> list[str]:
    outputs, band = _outputs(result, unit), result.band_mw.get(unit)
    bands = [""] * len(outputs)
    if band and result.uncertainty:
        bands = [f", band {a:,.1f} to {b:,.1f}" for a, b in zip(band.low, band.high, strict=True)]
    return [
        "off" if mw is None else f"{mw:,.1f} MW{text}"
        for mw, text in zip(outputs, bands, strict=True)
    ]
