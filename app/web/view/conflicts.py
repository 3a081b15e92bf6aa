"""Why a request has no schedule: when, by how many MW, and what would give one."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal

from solver_core import Result
from solver_core.result import Violation

from .figures import BLUE, ORANGE, PINK, SKY, VERMILION, Chart, bars, over_time
from .timeline import PageTimeline

BREACHES = {
    "unserved_load": "Load not served",
    "surplus": "Generation that nothing absorbs",
    "overload": "Line overloaded",
    "interface_overload": "Interface overloaded",
    "reserve_shortfall": "Reserve short",
}
_COLOURS = dict(zip(BREACHES, (VERMILION, BLUE, ORANGE, PINK, SKY), strict=True))


def conflict_totals(conflicts: Iterable[Violation]) -> dict[tuple[str, int], float]:
    """MW by kind and period. What several outages break at one place counts once."""
    largest: dict[tuple[str, int, str], float] = defaultdict(float)
    for each in conflicts:
        place = each.kind, each.period, each.id
        largest[place] = max(largest[place], each.mw)
    totals: dict[tuple[str, int], float] = defaultdict(float)
    for (kind, period, _), mw in largest.items():
        totals[kind, period] += mw
    return totals


def blames_the_set(result: Result) -> bool:
    why = result.explanation
    return bool(why and (why.scenario or "the set is the cause" in why.summary))


def remedy(result: Result) -> Literal["fallback", "penalties"] | None:
    """What would give a schedule. Nothing does, where a unit's own limits contradict each other."""
    if result.cost or result.stop_reason == "cancelled":
        return None
    why = result.explanation
    if blames_the_set(result) or (
        result.uncertainty and not (why and (why.conflicts or why.units))
    ):
        return "fallback"
    return "penalties" if why and why.conflicts else None


def by_period(result: Result, timeline: PageTimeline) -> Chart | None:
    if not (result.explanation and (totals := conflict_totals(result.explanation.conflicts))):
        return None
    kinds = [kind for kind in BREACHES if any(kind == each for each, _ in totals)]
    rows = [(BREACHES[k], [totals.get((k, t), 0) for t in range(len(timeline))]) for k in kinds]
    # A surplus and a shortage come in opposite scenarios, so they must not pile up.
    traces = [
        bars(name, [-mw if kind == "surplus" else mw for mw in values], _COLOURS[kind])
        for (name, values), kind in zip(rows, kinds, strict=True)
    ]
    caption = "A schedule would exist if limits could be broken by this much"
    caption += ", each in its own worst scenario." if blames_the_set(result) else "."
    caption += " A surplus points down." * ("surplus" in kinds)
    fields = over_time(timeline, traces, "MW", height=200)
    return Chart(id="conflicts", title="What is missing", caption=caption, rows=rows, **fields)
