"""`scuc dispatch`."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated

import typer

from .options import JsonOutput

if TYPE_CHECKING:
    from rich.console import Console

    from solver_core import DispatchResult
    from solver_core.frontend import DispatchedDay, GivenSchedule

# A smaller move from the schedule is not worth an instruction on screen.
LEAST_MOVE_MW = 0.05


def command(
    request: Annotated[Path, typer.Argument(help="A request, as .json or .json.gz.")],
    schedule: Annotated[
        Path, typer.Argument(help="A result, or just `commitment` and `dispatch_mw`.")
    ],
    errors: Annotated[
        Path, typer.Option(help="Days shaped like `errors`. They may stop before the horizon ends.")
    ],
    output: JsonOutput = None,
) -> None:
    """Say what each unit should do for the errors that came, one period at a time."""
    from solver_core import DispatchRequest, dispatch_schedule
    from solver_core.frontend import parse

    from . import console
    from .documents import joined

    console.check_writable(output)
    with (
        joined(request=request, schedule=schedule, errors=errors) as data,
        console.live_monitor() as monitor,
    ):
        given = parse(DispatchRequest, data)
        result = dispatch_schedule(given, monitor)
    if output:
        console.write_json(result, output)
    print_dispatch(result, given.schedule, console.stderr if str(output) == "-" else console.stdout)
    for warning in result.warnings:
        console.print_warning(warning)


def print_dispatch(result: "DispatchResult", schedule: "GivenSchedule", screen: "Console") -> None:
    from .check import print_list

    days = result.days
    stopped = " before it was stopped" if result.stop_reason != "finished" else ""
    survived = sum(not day.violation_mwh for day in days)
    screen.print(
        f"Dispatched {len(days)} day{'s' * (len(days) != 1)}{stopped}: "
        f"{survived} with no limit broken",
        style="bold",
    )
    if len(days) > 1:
        costs = [day.cost.total for day in days]
        screen.print(
            f"Cost: {fmean(costs):,.2f} a day, from {min(costs):,.2f} to {max(costs):,.2f}"
        )
    print_list(screen, "Faults in the forecast case", result.schedule_faults)
    worst_first = sorted(enumerate(days), key=lambda pair: (-pair[1].violation_mwh, pair[0]))
    print_list(screen, "Days, worst first", [_day(*pair, schedule) for pair in worst_first])
    if len(days) == 1 and (moves := sorted(_moves(days[0], schedule), reverse=True)):
        title = f"Moves from the schedule in period {moves[0][1]}, the last with errors"
        print_list(screen, title, [words for *_, words in moves])


def _day(number: int, day: "DispatchedDay", schedule: "GivenSchedule") -> str:
    from solver_core.frontend import describe_violation

    where = {True: " (in the set)", False: " (outside the set)", None: ""}[day.in_set]
    words = f"{day.date or f'day {number}'}{where}: costs {day.cost.total:,.2f}"
    if started := [
        unit for unit, on in day.commitment.items() if on != schedule.commitment[unit][: len(on)]
    ]:
        words += f", starts {', '.join(started)}"
    if day.violation_mwh:
        words += f", breaks limits by {day.violation_mwh:,.3f} MWh"
    if day.violations:
        words += f", most in {describe_violation(max(day.violations, key=lambda v: v.mw))}"
    return words


def _net_power(side: "DispatchedDay | GivenSchedule") -> dict[str, list[float]]:
    return {
        name: [out - into for out, into in zip(s.discharge_mw, s.charge_mw, strict=True)]
        for name, s in side.storage.items()
    }


def _moves(day: "DispatchedDay", schedule: "GivenSchedule") -> Iterator[tuple[float, int, str]]:
    """The size, period and words of each."""
    for noun, actual, planned in (
        ("unit", day.dispatch_mw, schedule.dispatch_mw),
        ("store", _net_power(day), _net_power(schedule)),
        ("responsive load", day.responsive_load_mw, schedule.responsive_load_mw),
        ("link", day.hvdc_flows_mw, schedule.hvdc_flows_mw),
    ):
        for name, row in actual.items():
            last = len(row) - 1
            if abs(move := row[last] - planned[name][last]) >= LEAST_MOVE_MW:
                yield abs(move), last, f"{noun} {name}: {row[last]:z,.1f} MW ({move:+,.1f})"
