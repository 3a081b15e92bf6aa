"""`scuc resolve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import news
from .edit import ChangeFlags, ChangeTables
from .options import Fallback, Gap, JsonOutput, Reproducible, TimeLimit
from .reader import ReaderFlags, with_reader_flags

if TYPE_CHECKING:
    from rich.console import Console

    from solver_core import Result


@with_reader_flags
def command(
    request: news.RequestFile,
    schedule: news.ScheduleFile,
    more: news.MoreActuals = None,
    errors: Annotated[
        Path | None, typer.Option(help="The day so far, shaped like `errors`.")
    ] = None,
    actuals: news.ActualsFiles = None,
    state: Annotated[
        Path | None, typer.Option(help="As measured at --start, shaped like `initial_state`.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(help="A period's number, or a time. Default: where the actuals end."),
    ] = None,
    forecast: news.ForecastFiles = None,
    change: ChangeFlags = None,
    changes: ChangeTables = None,
    change_cost: Annotated[
        float, typer.Option(min=0, help="For each unit and period that is committed otherwise.")
    ] = 0.0,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    fallback: Fallback = None,
    reproducible: Reproducible = None,
    output: JsonOutput = None,
    write_request: Annotated[
        Path | None,
        typer.Option(help="Write the request of the remaining periods. Its result needs it later."),
    ] = None,
    *,
    reader: ReaderFlags,
) -> None:
    """Solve the rest of the day again from the real state, and list what changes."""
    from solver_core import solve
    from solver_core.frontend import plan_resolve, read_period_or_time

    from . import console
    from .documents import joined

    console.check_writable(output)
    console.check_writable(write_request)
    files, newer = news.actuals_files(errors, actuals, more), news.forecast_document(forecast)
    options = {
        "relative_gap": gap,
        "time_limit_s": time_limit,
        "fallback": fallback,
        "reproducible": reproducible,
    }
    with joined(
        request=request, schedule=schedule, errors=errors, state=state, forecast=newer
    ) as given:
        news.add_actuals(given, files, reader)
        news.add_forecast(given, forecast, reader)
        news.add_changes(given, change, changes)
        if start is not None:
            given["start"] = read_period_or_time(start, news.parsed_request(given).forecast)
        given["options"] = {name: value for name, value in options.items() if value is not None}
        rest, first, warnings = plan_resolve(given | {"change_cost": change_cost})
    if write_request:
        console.write_json(rest.model_dump(exclude_unset=True), write_request)

    with console.live_monitor() as monitor:
        result = solve(rest, monitor)
    result.warnings[:0] = warnings
    if output:
        console.write_json(result, output)
    screen = console.stderr if "-" in (str(output), str(write_request)) else console.stdout
    console.print_result(result, screen)
    screen.print(f"\nPeriod 0 of this result is period {first} of the schedule before.")
    print_changes(result, screen, first)


def print_changes(result: "Result", screen: "Console", first: int = 0) -> None:
    """By the clock, or else by periods that count from `first`."""
    from solver_core.frontend import horizon_of

    if not result.cost:
        return
    changes, horizon = result.commitment_changes, horizon_of(result)
    screen.print("Changes of commitment" if changes else "No commitment changes.", style="bold")
    for each in changes:
        span = f"from period {first + each.first_period} through {first + each.last_period}"
        if begins := horizon.time_of(each.first_period):
            span = f"from {begins:%H:%M} to {horizon.time_of(each.last_period + 1):%H:%M}"
        screen.print(f"  {each.unit}: {'on' if each.on else 'off'} {span}", soft_wrap=True)
