"""Supply against net load, and room against need."""

from collections.abc import Iterable, Sequence

from solver_core import Result

from .figures import (
    INK,
    ORANGE,
    SERIES_COLOURS,
    SKY,
    VERMILION,
    Chart,
    Row,
    bars,
    line,
    over_time,
    shaded,
)
from .timeline import PageTimeline
from .words import count, curtailed_mwh

# Differences below this are rounding.
TOLERANCE_MW = 1e-3


def total(series: Iterable[Sequence[float]]) -> list[float]:
    return [sum(values) for values in zip(*series, strict=True)]


def dispatch(result: Result, timeline: PageTimeline) -> Chart | None:
    if not (stack := _stack(result)):
        return None
    traces = [bars(name, values, colour) for name, values, colour in stack]
    rows: list[Row] = [(name, values) for name, values, _ in stack]
    caption = ""
    if margins := result.margins:
        caption = "Net load is load minus the wind and sun available."
        if curtailed_mwh(result) > 0.05:
            caption += " Output above its line replaces what is curtailed."
        traces.append(line("Net load", margins.net_load_mw, INK, width=2.5))
        rows.append(("Net load", margins.net_load_mw))
        if result.uncertainty:
            high, low = margins.net_load_high_mw, margins.net_load_low_mw
            # Only the side that calls for more output is shaded: the other would hide the bars.
            traces.append(shaded(line("Highest in the set", high, VERMILION), "#D55E0026"))
            traces.append(line("Lowest in the set", low, INK, width=1.2, dash="dot"))
            rows += [("Highest in the set", high), ("Lowest in the set", low)]
    fields = over_time(timeline, traces, "MW", height=300)
    if margins and result.uncertainty:
        sunk = total([min(mw, 0) for mw in values] for _, values, _ in stack)
        floor = min(*sunk, *margins.net_load_mw)
        if min(margins.net_load_low_mw) < floor:
            fields["layout"]["yaxis"]["autorangeoptions"] = {"minallowed": 1.05 * floor}
            caption += " The set's low side runs off the chart."
    return Chart(id="dispatch", title="Dispatch and net load", caption=caption, rows=rows, **fields)


def room(result: Result, timeline: PageTimeline) -> Chart | None:
    if not (margins := result.margins):
        return None
    up, down = margins.up_room_mw, margins.down_room_mw
    traces = [bars("Room up", up, SKY), bars("Room down", [-mw for mw in down], ORANGE)]
    rows: list[Row] = [("Room up", up), ("Room down", down)]
    caption = "How far the fleet can move from its dispatch."
    if result.uncertainty:
        rise, fall = margins.up_need_mw, margins.down_need_mw
        traces.append(line("Need up", rise, INK, shape="hvh"))
        traces.append(line("Need down", [-mw for mw in fall], INK, shape="hvh", dash="dot"))
        rows += [("Need up", rise), ("Need down", fall)]
        spare, period, side = min(
            (have - need, period, side)
            for side, rooms, needs in (("up", up, rise), ("down", down, fall))
            for period, (have, need) in enumerate(zip(rooms, needs, strict=True))
            if need > TOLERANCE_MW or side == "up"
        )
        margin = f"{abs(spare):,.1f} MW {'to spare' if spare > 0 else 'short'}"
        margin = margin if abs(spare) >= 0.05 else "none to spare"
        caption = (
            "How far the fleet can move, and how far the set asks it to. "
            f"Tightest: {side} at {timeline.name(period)}, with {margin}."
        )
    title = "Room against need" if result.uncertainty else "Room to move"
    return Chart(
        id="room", title=title, caption=caption, rows=rows, **over_time(timeline, traces, "MW")
    )


def store_bands(result: Result, timeline: PageTimeline) -> Chart | None:
    """The chart adds the stores up, and its table has each."""
    rows: list[tuple[str, list[float]]] = []
    for name, store in result.storage.items():
        if band := store.band_mw:
            power = total([store.discharge_mw, [-mw for mw in store.charge_mw]])
            rows += [(f"{name}, low", band.low), (name, power), (f"{name}, high", band.high)]
    if not rows:
        return None
    low, power, high = (total(values for _, values in rows[n::3]) for n in range(3))
    traces = [
        line("Lowest in the band", low, SKY, shape="hvh", dash="dot"),
        shaded(line("Highest in the band", high, SKY, shape="hvh"), "#56B4E933"),
        line("Scheduled", power, INK, shape="hvh"),
    ]
    whose = rows[1][0] if len(rows) == 3 else f"the {len(rows) // 3} stores that react, together"
    caption = f"Discharge minus charge of {whose}, and the band that a redispatch keeps to."
    fields = over_time(timeline, traces, "MW")
    return Chart(id="storage", title="Storage that reacts", caption=caption, rows=rows, **fields)


def _unit_groups(result: Result) -> list[tuple[str, list[str]]]:
    """Each unit by itself while there are colours for all, and otherwise by how long it runs."""
    power = result.dispatch_mw
    units = sorted((unit for unit in power if any(power[unit])), key=lambda u: -sum(power[u]))
    if len(units) <= len(SERIES_COLOURS):
        return [(unit, [unit]) for unit in units]
    spans: dict[str, list[str]] = {"throughout": [], "for half or more": [], "for under half": []}
    for unit in units:
        share = sum(result.commitment[unit]) / len(power[unit])
        spans[list(spans)[(share < 1) + (share < 0.5)]].append(unit)
    return [(f"{count(len(each), 'unit')} on {span}", each) for span, each in spans.items() if each]


def _stack(result: Result) -> list[tuple[str, list[float], str]]:
    """The units, and whatever else takes part in the balance."""
    stack = [
        (name, total(result.dispatch_mw[unit] for unit in units), colour)
        for (name, units), colour in zip(_unit_groups(result), SERIES_COLOURS, strict=False)
    ]
    stores = result.storage.values()
    for name, series, sign, colour in (
        ("Storage discharging", [store.discharge_mw for store in stores], 1, "#5B4B8A"),
        ("Load not served", result.unserved_load_mw.values(), 1, VERMILION),
        ("Storage charging", [store.charge_mw for store in stores], -1, "#B3A7D6"),
        ("Responsive load", result.responsive_load_mw.values(), -1, "#6B7885"),
        ("Link losses", result.hvdc_losses_mw.values(), -1, "#A5AEB8"),
        ("Surplus", result.surplus_mw.values(), -1, VERMILION),
    ):
        if any(values := total(series)):
            stack.append((name, [sign * mw for mw in values], colour))
    return stack
