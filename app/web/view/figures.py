"""The parts that charts are built from, as the plain data that plotly.js takes.

plotly.js reads a subset of HTML in every label, so all text enters a figure through `label`.
"""

import html
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from .timeline import PageTimeline

Json: TypeAlias = dict[str, Any]
Row: TypeAlias = tuple[str, Sequence[float | str | None]]

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, SKY, GREEN, ORANGE = "#0072B2", "#56B4E9", "#009E73", "#E69F00"
VERMILION, PINK, YELLOW = "#D55E00", "#CC79A7", "#F0E442"
INK, GREY, PALE = "#1B2733", "#A9B4BF", "#EEF1F4"
SERIES_COLOURS = (BLUE, SKY, GREEN, ORANGE, PINK, YELLOW)

LONGEST_LABEL = 24
MOST_CELLS = 20_000
MOST_GAPPED_PERIODS = 48


@dataclass(frozen=True, kw_only=True)
class Chart:
    """A figure, and the same numbers as a table for those who cannot hover or cannot see it."""

    id: str
    title: str
    caption: str
    traces: list[Json]
    layout: Json
    columns: Sequence[str] = ()
    rows: Sequence[Row] = field(default_factory=list)
    decimals: int = 1
    swatches: Sequence[tuple[str, str]] = ()
    """Names and colours, for a chart whose traces have none."""

    @property
    def key(self) -> list[tuple[str, str, str]]:
        """Name, colour and stroke. The page draws the key, as HTML wraps better than plotly's."""
        named = [
            (html.unescape(trace["name"]), trace["marker"]["color"], _stroke(trace))
            for trace in self.traces
            if "name" in trace
        ]
        return [(name, colour, "block") for name, colour in self.swatches] + named

    @property
    def shown_rows(self) -> Sequence[Row]:
        return self.rows[: max(MOST_CELLS // max(len(self.columns), 1), 1)]


def label(text: str, longest: int = LONGEST_LABEL) -> str:
    """Shortened in the middle, because ids tend to differ at their ends."""
    if len(text) > longest:
        text = f"{text[: longest // 2 - 1]}…{text[-(longest // 2) :]}"
    return html.escape(text, quote=False)


def bars(name: str, values: Sequence[float], colour: str, **more: Any) -> Json:
    return _series("bar", name, values, marker={"color": colour}, **more)


def line(name: str, values: Sequence[float | None], colour: str, **style: Any) -> Json:
    stroke = {"color": colour, "width": 2} | style
    return _series("scatter", name, values, mode="lines", line=stroke, marker={"color": colour})


def shaded(trace: Json, colour: str) -> Json:
    """Fill the area between this line and the one before it."""
    return trace | {"fill": "tonexty", "fillcolor": colour}


def over_time(timeline: PageTimeline, traces: list[Json], unit: str, height: int = 250) -> Json:
    """The `Chart` fields for series by period. Period t spans the axis from t to t + 1."""
    return {
        "traces": [_placed(trace, len(timeline)) for trace in traces],
        "layout": {
            "height": height,
            "barmode": "relative",
            "bargap": 0.12 if len(timeline) <= MOST_GAPPED_PERIODS else 0,
            "hovermode": "x unified",
            "xaxis": _time_axis(timeline),
            "yaxis": {"title": {"text": unit}, "hoverformat": ",.1f"},
        },
        "columns": timeline.labels,
    }


def grid(
    timeline: PageTimeline,
    names: Sequence[str],
    shades: Sequence[Sequence[float]],
    texts: Sequence[Sequence[str]],
    scale: Sequence[tuple[float, str]],
    key: Sequence[tuple[str, str]],
) -> Json:
    """The `Chart` fields for a cell by name and period. Shades run from 0 to 1 along `scale`."""
    rows, tall = list(range(len(names))), len(names) > 20
    cells = {
        "type": "heatmap",
        "x": _middles(len(timeline)),
        "y": rows,
        "z": [[round(shade, 3) for shade in row] for row in shades],
        "text": texts,
        "zmin": 0,
        "zmax": 1,
        "colorscale": scale,
        "showscale": False,
        "xgap": int(len(timeline) <= MOST_GAPPED_PERIODS),
        "ygap": 2,
        "hovertemplate": "%{y}, %{x}: %{text}<extra></extra>",
    }
    names_axis = {
        "tickvals": rows,
        "ticktext": [label(name) for name in names],
        "range": [len(rows) - 0.5, -0.5],
        "ticks": "",
        "showgrid": False,
        "zeroline": False,
    }
    return {
        "traces": [cells],
        "swatches": key,
        "layout": {
            "height": (56 if timeline.heading == "Period" else 36)
            + len(rows) * (15 if tall else 24),
            "xaxis": _time_axis(timeline) | {"side": "top" if tall else "bottom"},
            "yaxis": names_axis,
        },
        "columns": timeline.labels,
    }


def _stroke(trace: Json) -> str:
    if trace["type"] == "bar":
        return "block"
    return str(trace["line"].get("dash", "solid")) if "line" in trace else "mark"


def _series(kind: str, name: str, values: Sequence[float | None], **more: Any) -> Json:
    rounded = [None if value is None else round(value, 3) for value in values]
    return {"type": kind, "name": label(name, 48), "y": rounded, **more}


def _middles(periods: int) -> list[float]:
    return [period + 0.5 for period in range(periods)]


def _placed(trace: Json, periods: int) -> Json:
    """A value holds for its whole period, so a line is a staircase from edge to edge."""
    values = trace["y"]
    if trace["type"] == "bar" or trace["mode"] == "markers":
        return trace | {"x": _middles(len(values))}
    points = []
    for period, value in enumerate(values):
        # The outer ends lie off the chart, where no pointer can pick them.
        if value is not None and (period == 0 or values[period - 1] is None):
            points.append((period or -0.5, period))
        points.append((period + 0.5, period))
        if value is not None and (period + 1 == len(values) or values[period + 1] is None):
            points.append((period + (1.5 if period + 1 == periods else 1), period))
    arrays = {key: [trace[key][period] for _, period in points] for key in {"y", "text"} & {*trace}}
    return trace | arrays | {"x": [x for x, _ in points], "line": trace["line"] | {"shape": "hvh"}}


def _time_axis(timeline: PageTimeline) -> Json:
    """A time stands at the edge between two periods, and a period's number under its middle."""
    periods = range(len(timeline))
    axis = {"type": "linear", "range": [0, len(timeline)], "zeroline": False}
    axis |= {"tickformat": ".1f", "hoverformat": ".1f"}
    if timeline.heading == "Period":
        names = {f"{t}.5": str(t) for t in periods}
        return axis | {"tick0": 0.5, "labelalias": names, "title": {"text": "Period"}}
    names = {f"{t}.5": timeline.stretch(t, t) for t in periods}
    names |= {f"{t}.0": timeline.edge(t) for t in range(len(timeline) + 1)}
    return axis | {"tick0": 0, "labelalias": names}
