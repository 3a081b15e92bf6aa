"""How the answer was found: the bounds over time, and the scenario that matters most."""

from collections.abc import Sequence

from solver_core import Progress, Result
from solver_core.result import Iteration, Scenario

from .balance import total
from .figures import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    SERIES_COLOURS,
    Chart,
    Row,
    bars,
    line,
    over_time,
)
from .timeline import PageTimeline
from .words import count

_AFTER_THE_SEARCH = ("result", "comparing", "explaining")


def final_bounds(result: Result) -> Chart | None:
    """The record ends at the last solve of the master, which may be before any schedule."""
    if result.outcome == "infeasible" or (proved := result.lower_bound) is None:
        return None
    # A fallback's record starts with the whole set's search, whose bounds are not this one's.
    beyond = proved + 1e-6 * abs(proved)
    steps: list[Iteration | Progress] = [
        step.model_copy(update={"lower_bound": None})
        if (step.lower_bound or proved) > beyond
        else step
        for step in result.iterations
    ]
    searched_s = sum(s for phase, s in result.timings_s.items() if phase not in _AFTER_THE_SEARCH)
    ended_s = max([searched_s, *(step.elapsed_s for step in steps)])
    end = Progress(phase="", elapsed_s=ended_s, best_cost=result.upper_bound, lower_bound=proved)
    return bounds([*steps, end])


def bounds(steps: Sequence[Iteration | Progress]) -> Chart:
    points = [(step.elapsed_s, step.best_cost, step.lower_bound) for step in steps]
    # Both bounds are staircases, so only the changes and the end are needed.
    points = [
        point
        for n, point in enumerate(points)
        if n in (0, len(points) - 1) or point[1:] != points[n - 1][1:]
    ]
    seconds = [round(point[0], 2) for point in points]
    rows = [
        ("Best schedule", [point[1] for point in points]),
        ("Lower bound", [point[2] for point in points]),
    ]
    # Of two sizes, so that both show where the gap is closed.
    markers = {"symbol": "circle", "size": 10}, {"symbol": "diamond", "size": 6}
    traces = [
        line(name, values, colour, shape="hv")
        | {"x": seconds, "mode": "lines+markers", "marker": {"color": colour} | marker}
        for (name, values), colour, marker in zip(rows, (BLUE, ORANGE), markers, strict=True)
    ]
    return Chart(
        id="bounds",
        title="Bounds",
        caption="The least cost lies between the best schedule found and the proved lower bound.",
        traces=traces,
        layout={
            "height": 250,
            "hovermode": "x unified",
            "xaxis": {"type": "linear", "ticksuffix": " s", "rangemode": "tozero"},
            "yaxis": {"title": {"text": "Cost"}, "hoverformat": ",.0f"},
        },
        columns=[f"{second:g} s" for second in seconds],
        rows=rows,
        decimals=0,
    )


def scenario(errors: Scenario, timeline: PageTimeline, title: str) -> Chart | None:
    """Errors by what they add to net load, so that a farm's shortfall points up."""
    added = [(name, [-mw for mw in values]) for name, values in errors.renewables.items()]
    added += errors.loads.items()
    added = sorted((each for each in added if any(each[1])), key=lambda e: -sum(map(abs, e[1])))
    if not added:
        return None
    traces = [bars(*each, colour) for each, colour in zip(added, SERIES_COLOURS, strict=False)]
    if rest := [values for _, values in added[len(traces) :]]:
        traces.append(bars(count(len(rest), "other"), total(rest), GREY))
    net = total(values for _, values in added)
    if len(traces) > 1:
        traces.append(line("In all", net, INK))
    rows: list[Row] = [*added, ("In all", net)]
    return Chart(
        id="scenario",
        title=title,
        caption="What each error adds to net load: more demand, or less wind and sun.",
        rows=rows,
        **over_time(timeline, traces, "MW"),
    )
