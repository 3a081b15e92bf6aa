"""`scuc dispatch`."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated

import typer

from . import news
from .options import JsonOutput
from .reader import ReaderFlags, with_reader_flags

if TYPE_CHECKING:
    from rich.console import Console

    from solver_core import DispatchResult
    from solver_core.frontend import DispatchedDay, GivenSchedule

# A smaller move from the schedule is not worth an instruction on screen.
LEAST_MOVE_MW = 0.05


@with_reader_flags
def command(
    request: news.RequestFile,
    schedule: news.ScheduleFile,
    more: news.MoreActuals = None,
    errors: Annotated[
        Path | None,
        typer.Option(help="Days shaped like `errors`. They may stop before the horizon ends."),
    ] = None,
    actuals: news.ActualsFiles = None,
    output: JsonOutput = None,
    *,
    reader: ReaderFlags,
) -> None:
    """Say what each unit should do for the errors that came, one period at a time."""
    from solver_core import DispatchRequest, dispatch_schedule
    from solver_core.frontend import parse

    from . import console
    from .documents import joined

    console.check_writable(output)
    if not (files := news.actuals_files(errors, actuals, more)) and not errors:
        raise typer.BadParameter("give either this or --actuals", param_hint="--errors")
    with joined(request=request, schedule=schedule, errors=errors) as data:
        news.add_actuals(data, files, reader)
        given = parse(DispatchRequest, data)
        with console.live_monitor() as monitor:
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
    if len(days) == 1 and days[0].up_room_mw is not None:
        room = f"{days[0].up_room_mw:,.1f} MW up and {days[0].down_room_mw:,.1f} MW down"
        screen.print(f"\nRoom left in the last period, lines aside: {room}")


def _day(number: int, day: "DispatchedDay", schedule: "GivenSchedule") -> str:
    from solver_core.frontend import describe_violation

    where = " (in the set)" if day.in_set else " (in the set so far)" * bool(day.in_set_so_far)
    if day.left_set_in_period is not None:
        where = f" (outside the set from period {day.left_set_in_period})"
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
