"""The grid's picture: the numbers that grid.js draws, and the words that say what they are."""

from collections import defaultdict

from solver_core import Request, Result
from solver_core.frontend import GridPicture, grid_picture
from solver_core.result import Violation

from .figures import Json
from .lines import LineNames
from .timeline import PageTimeline
from .words import count

_PLACED_BY = {
    "geographic": "Buses are at their latitude and longitude, set apart where they share a site.",
    "drawing": "Buses are where the case's drawing has them.",
    None: "The case has no coordinates, so the layout shows only what is joined to what.",
}
_FORECAST = "Flows of the scheduled dispatch, if the forecast comes true."
_WORST = (
    "Flows on the hardest day found in the set, redispatched one period at a time. Another day "
    "in the set may load a given line more."
)
_PARTLY = "The schedule survives this day, but other days in the set break it."
_FORESIGHT = (
    "The result counts this day as survived by a redispatch that knows all its errors in advance. "
    "The one drawn here does not know them."
)


def grid_figure(request: Request, result: Result) -> Json | None:
    """None without a schedule or a branch. It loads the solver, so not in the API's process."""
    if not (result.line_flows_mw or result.hvdc_flows_mw):
        return None
    timeline, picture = PageTimeline.of(result), grid_picture(request, result)
    figure = picture.model_dump(mode="json", include={"buses", "branches"}, exclude_none=True)
    for branch in figure["branches"]:
        start, end = (picture.buses[number].id for number in branch["ends"])
        branch["name"] = LineNames({branch["id"]: (start, end)}).name(branch["id"])
    names = LineNames({line.id: (line.from_bus, line.to_bus) for line in request.network.lines})
    return figure | {
        "periods": [timeline.stretch(period, period) for period in range(picture.periods)],
        "captions": {"forecast": _FORECAST, "worst": _worst_caption(picture, result)},
        "worst": _worst_by_period(picture, names),
        "notes": " ".join(_notes(picture, request, result)),
    }


def _worst_caption(picture: GridPicture, result: Result) -> str:
    prices = " Prices are still the forecast's." * bool(result.prices_per_mwh)
    worst = result.security.worst_scenario
    needs_foresight = picture.worst and picture.worst.violations and worst and worst.passed
    partly = f" {_PARTLY}" * bool(result.security.shortfalls and worst and worst.passed)
    return _WORST + prices + partly + f" {_FORESIGHT}" * bool(needs_foresight)


def _worst_by_period(picture: GridPicture, names: LineNames) -> list[Json] | None:
    """How the scenario differs from the forecast, and what its redispatch leaves broken."""
    if not picture.worst:
        return None
    broken = defaultdict(list)
    for violation in sorted(picture.worst.violations, key=lambda each: -each.mw):
        broken[violation.period].append(_in_words(violation, names))
    return [
        {"change_mw": round(change, 9), "broken": broken[period]}
        for period, change in enumerate(picture.worst.net_load_change_mw)
    ]


def _in_words(broken: Violation, names: LineNames) -> str:
    mw, lost = f"{broken.mw:,.4g} MW" if broken.mw < 1 else f"{broken.mw:,.1f} MW", broken.outage
    if broken.kind == "unserved_load":
        return f"{mw} of load is not served. The flows take it to be shed at bus {broken.id}."
    if broken.kind == "surplus":
        return f"{mw} of output has nowhere to go. The flows take it to bus {broken.id}."
    if broken.kind != "overload":
        return f"Interface {broken.id} is {mw} over its limit."
    after = f" if {names.name(lost)} is lost" if lost else ""
    return f"{names.name(broken.id)} is {mw} over its limit{after}."


def _notes(picture: GridPicture, request: Request, result: Result) -> list[str]:
    notes = [_PLACED_BY[picture.coordinates]]
    if picture.coordinates and (unplaced := sum(not b.has_coordinates for b in picture.buses)):
        notes.append(f"Those without ({unplaced:,}) are drawn near their neighbours.")
    unseen = {
        "after an outage": request.contingencies.lines or request.contingencies.units,
        "in a scenario": request.uncertainty or request.scenarios,
        "on an interface": request.network.interfaces,
    }
    if request.contingencies.lines or request.contingencies.units:
        notes.append("Flows are those before any outage.")
    if not result.prices_per_mwh:
        notes.append("This result has no prices.")
    elif where := [words for words, applies in unseen.items() if applies]:
        notes.append(
            f"Prices can differ with no line full, as a limit may bind {', or '.join(where)}."
        )
    if result.security.worst_scenario and not picture.worst:
        notes.append("The worst scenario is not shown, as its redispatch failed.")
    if picture.periods < request.forecast.periods:
        notes.append(f"To keep the page small, it ends after {count(picture.periods, 'period')}.")
    return notes
