"""`scuc replay`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .news import RequestFile, ScheduleFile
from .options import JsonOutput

if TYPE_CHECKING:
    from rich.console import Console

    from solver_core import ReplayResult


def command(
    request: RequestFile,
    schedule: ScheduleFile,
    errors: Annotated[
        Path | None,
        typer.Option(help="Days shaped like `errors`. Default: the request's own history."),
    ] = None,
    output: JsonOutput = None,
) -> None:
    """Count the days of errors that a schedule survives."""
    from solver_core import replay

    from . import console
    from .documents import joined

    console.check_writable(output)
    with (
        joined(request=request, schedule=schedule, errors=errors) as given,
        console.live_monitor() as monitor,
    ):
        result = replay(given, monitor)
    if output:
        console.write_json(result, output)
    print_replay(result, console.stderr if str(output) == "-" else console.stdout)
    for warning in result.warnings:
        console.print_warning(warning)


def print_replay(result: "ReplayResult", screen: "Console") -> None:
    from solver_core.frontend import describe_violation

    from .check import print_list

    low, high = result.share_interval
    stopped = " before it was stopped" if result.stop_reason != "finished" else ""
    screen.print(
        f"Survived {result.days_survived} of {result.days} days{stopped}: "
        f"{result.share_survived or 0:.1%} (95% interval {low:.1%} to {high:.1%})",
        style="bold",
    )
    screen.print(
        f"Over all days: {result.unserved_mwh:,.1f} MWh short, {result.surplus_mwh:,.1f} MWh too "
        f"much, {result.overload_mwh:,.1f} MWh of overload"
    )
    online = result.online_capacity_mw
    screen.print(
        f"Online capacity: {min(online):,.0f} to {max(online):,.0f} MW, "
        f"{result.online_capacity_mwh:,.0f} MWh in all"
    )
    print_list(screen, "Faults in the forecast case", result.schedule_faults)
    days = [
        f"{day.date or f'day {day.day}'}{' (in the set)' if day.in_set else ''}: "
        f"{day.violation_mwh:,.3f} MWh, "
        f"most in {describe_violation(max(day.violations, key=lambda v: v.mw))}"
        for day in sorted(result.failed_days, key=lambda day: -day.violation_mwh)
    ]
    print_list(screen, "Days that failed, worst first", days)
