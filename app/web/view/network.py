"""The fullest lines, and prices across the buses."""

from statistics import median

from solver_core import Result

from .figures import BLUE, PALE, SKY, VERMILION, Chart, Json, grid, label, line, over_time, shaded
from .lines import LineNames
from .timeline import PageTimeline
from .words import count

MOST_LINES = 10
AT_LIMIT, OVER_LIMIT = 0.9995, 1.0005
_HALF, _NEARLY, _OVER = "#F8E3BC", "#EFA93A", "#4A1500"
# Loadings under the limit take the scale up to 0.8, so that the limit itself stands out.
_SCALE = [(0, PALE), (0.4, _HALF), (0.8, _NEARLY), (0.9, VERMILION), (1, _OVER)]


def fullest_lines(result: Result, timeline: PageTimeline) -> Chart | None:
    loading = {name: list(map(abs, shares)) for name, shares in result.line_loading.items()}
    names = sorted(loading, key=lambda name: (-round(max(loading[name]), 3), -sum(loading[name])))
    if not (names := names[:MOST_LINES]):
        return None
    key = [("Half full", _HALF), ("Nearly full", _NEARLY), ("At the limit", VERMILION)]
    peak = max(loading[names[0]])
    if peak > OVER_LIMIT:
        key.append(("Over it", _OVER))
    titles = list(map(LineNames.of(result).name, names))
    full = sum(share >= AT_LIMIT for share in loading[names[0]])
    state = f"is full in {count(full, 'period')}" if full else f"peaks at {peak:.0%}"
    return Chart(
        id="lines",
        title="Fullest lines",
        caption=f"Forecast flow as a percentage of the limit. {titles[0]} {state}.",
        rows=[
            (title, [100 * share for share in loading[name]])
            for name, title in zip(names, titles, strict=True)
        ],
        **grid(
            timeline,
            titles,
            [list(map(_shade, loading[name])) for name in names],
            [[f"{share:.1%}" for share in loading[name]] for name in names],
            _SCALE,
            key,
        ),
    )


def prices(result: Result, timeline: PageTimeline) -> Chart | None:
    if not (table := result.prices_per_mwh):
        return None
    buses, periods = list(table), list(zip(*table.values(), strict=True))
    low, high = [min(each) for each in periods], [max(each) for each in periods]
    middle = [median(each) for each in periods]
    dearest, cheapest = (
        [buses[period.index(price)] for period, price in zip(periods, extreme, strict=True)]
        for extreme in (high, low)
    )
    traces = [
        line("Lowest bus", low, SKY, dash="dot") | _naming(cheapest),
        shaded(line("Highest bus", high, SKY) | _naming(dearest), "#56B4E926"),
        line("Median bus", middle, BLUE, width=2.5),
    ]
    peak = high.index(max(high))
    return Chart(
        id="prices",
        title="Prices",
        caption="The cost of one more MWh of load, with the commitment fixed. "
        f"Highest: {high[peak]:z,.2f} at bus {dearest[peak]}, {timeline.name(peak)}.",
        rows=[
            ("Lowest", low),
            ("At bus", cheapest),
            ("Median", middle),
            ("Highest", high),
            ("At bus", dearest),
        ],
        decimals=2,
        **over_time(timeline, traces, "Per MWh"),
    )


def _naming(buses: list[str]) -> Json:
    return {"text": list(map(label, buses)), "hovertemplate": "%{y:,.2f} at %{text}"}


def _shade(share: float) -> float:
    return 1 if share > OVER_LIMIT else 0.9 if share >= AT_LIMIT else 0.8 * share
