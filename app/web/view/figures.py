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

LONGEST_LABEL = 20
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
        return named + [(name, colour, "block") for name, colour in self.swatches]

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
    mode = "lines" if len(values) > 1 else "markers"
    stroke = {"color": colour, "width": 2} | style
    return _series("scatter", name, values, mode=mode, line=stroke, marker={"color": colour})


def shaded(trace: Json, colour: str) -> Json:
    """Fill the area between this line and the one before it."""
    return trace | {"fill": "tonexty", "fillcolor": colour}


def over_time(timeline: PageTimeline, traces: list[Json], unit: str, height: int = 250) -> Json:
    """The `Chart` fields for series by period."""
    return {
        "traces": [trace | {"x": timeline.labels} for trace in traces],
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
        "x": timeline.labels,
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
    return "block" if trace["type"] == "bar" else str(trace["line"].get("dash", "solid"))


def _series(kind: str, name: str, values: Sequence[float | None], **more: Any) -> Json:
    rounded = [None if value is None else round(value, 3) for value in values]
    return {"type": kind, "name": label(name, 40), "y": rounded, **more}


def _time_axis(timeline: PageTimeline) -> Json:
    axis = {"type": "category", "range": [-0.5, len(timeline) - 0.5]}
    return axis | ({"title": {"text": "Period"}} if timeline.heading == "Period" else {})
