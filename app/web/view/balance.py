"""Supply against net load, and room against need."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from solver_core import Result
from solver_core.result import Table

from .figures import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    SERIES_COLOURS,
    SKY,
    VERMILION,
    YELLOW,
    Chart,
    Row,
    bars,
    line,
    over_time,
    shaded,
)
from .timeline import PageTimeline
from .words import count, curtailed_mwh

Series: TypeAlias = tuple[str, list[float]]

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
        traces.append(line("Need up", rise, INK))
        traces.append(line("Need down", [-mw for mw in fall], INK, dash="dot"))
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
        line("Lowest in the band", low, SKY, dash="dot"),
        shaded(line("Highest in the band", high, SKY), "#56B4E933"),
        line("Scheduled", power, INK),
    ]
    whose = rows[1][0] if len(rows) == 3 else f"the {len(rows) // 3} stores that react, together"
    caption = f"Discharge minus charge of {whose}, and the band that a redispatch keeps to."
    fields = over_time(timeline, traces, "MW")
    return Chart(id="storage", title="Storage that reacts", caption=caption, rows=rows, **fields)


def farms(result: Result, timeline: PageTimeline) -> Chart | None:
    power = {farm: mw for farm, mw in result.renewable_dispatch_mw.items() if any(mw)}
    rows = _named(power)
    if len(rows) > len(SERIES_COLOURS):
        rows = _by_technology(power, result.renewable_technologies) or rows
    rows = _within_colours(rows)
    colours = (GREEN, SKY, ORANGE, BLUE, PINK, YELLOW, INK)
    traces = [bars(*row, colour) for row, colour in zip(rows, colours, strict=False)]
    if curtailed_mwh(result) > 0.05:
        rows.append(("Curtailed", total(result.curtailment_mw.values())))
        traces.append(bars(*rows[-1], "#D3D9DF"))
    if not rows:
        return None
    caption = "What the farms give in the forecast case."
    fields = over_time(timeline, traces, "MW")
    return Chart(id="farms", title="Renewable output", caption=caption, rows=rows, **fields)


def _named(power: Table) -> list[Series]:
    return sorted(power.items(), key=lambda row: -sum(row[1]))


def _by_technology(power: Table, technologies: Mapping[str, str | None]) -> list[Series]:
    """The steadiest first, as base load. Empty if none states a technology."""
    groups: dict[str, list[str]] = defaultdict(list)
    for name in power:
        groups[technologies.get(name) or ""].append(name)
    if not any(groups):
        return []
    rows = [
        (
            f"{kind[:1].upper() + kind[1:] or 'Not stated'} ({len(names)})",
            total(map(power.__getitem__, names)),
        )
        for kind, names in groups.items()
    ]
    return sorted(rows, key=lambda row: -sum(row[1]) / (max(map(abs, row[1])) or 1))


def _by_duty(result: Result, power: Table) -> list[Series]:
    """Those that never stop by size, and the others by how long they run."""
    share = {unit: sum(result.commitment[unit]) / len(mw) for unit, mw in power.items()}
    groups = [
        *_by_size(result, [unit for unit in power if share[unit] == 1]),
        ("on for half or more", [unit for unit in power if 0.5 <= share[unit] < 1]),
        ("on for under half", [unit for unit in power if share[unit] < 0.5]),
    ]
    return [
        (f"{count(len(units), 'unit')} {words}", total(power[unit] for unit in units))
        for words, units in groups
        if units
    ]


def _by_size(result: Result, units: list[str]) -> Iterator[tuple[str, list[str]]]:
    if not result.units.keys() >= set(units):
        yield "on throughout", units
        return
    size = {unit: max(result.units[unit].max_mw) for unit in units}
    ranks = {mw: rank for rank, mw in enumerate(sorted(set(size.values()), reverse=True))}
    for third in range(3):
        if members := [unit for unit in units if 3 * ranks[size[unit]] // len(ranks) == third]:
            ends = (f"{end(size[unit] for unit in members):,.4g}" for end in (min, max))
            yield f"of {' to '.join(dict.fromkeys(ends))} MW, always on", members


def _within_colours(rows: list[Series]) -> list[Series]:
    """The smallest are added up, as a last row for the grey."""
    small = sorted(rows, key=lambda row: -sum(row[1]))[len(SERIES_COLOURS) :]
    if len(small) < 2:
        return rows
    others = count(len(small), "other"), total(values for _, values in small)
    return [*(row for row in rows if row not in small), others]


def _units(result: Result) -> list[Series]:
    """Each by itself while there are colours for all, or by technology, or else by duty."""
    power = {unit: mw for unit, mw in result.dispatch_mw.items() if any(mw)}
    if len(power) <= len(SERIES_COLOURS):
        return _named(power)
    technologies = {name: unit.technology for name, unit in result.units.items()}
    return _within_colours(_by_technology(power, technologies)) or _by_duty(result, power)


def _stack(result: Result) -> list[tuple[str, list[float], str]]:
    """The units, and whatever else takes part in the balance."""
    colours = (*SERIES_COLOURS, GREY)
    stack = [(*row, colour) for row, colour in zip(_units(result), colours, strict=False)]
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
