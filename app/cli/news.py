"""What `scuc check`, `dispatch` and `resolve` read of the day: actuals, a forecast and changes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from solver_core import Request

    from .reader import ReaderFlags

RequestFile = Annotated[Path, typer.Argument(help="A request, as .json or .json.gz.")]
ScheduleFile = Annotated[
    Path, typer.Argument(help="A result, or just `commitment` and `dispatch_mw`.")
]
ActualsFiles = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE...", help="What was measured, in files as for `scuc history`."),
]
# An option takes one value, so the other files of `--actuals *.csv` arrive as arguments.
MoreActuals = Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="")]
ForecastFile = Annotated[
    Path | None,
    typer.Option(help="A newer forecast, whole or in part, or a request that holds one."),
]


def actuals_files(
    errors: Path | None, actuals: list[Path] | None, more: list[Path] | None
) -> list[Path]:
    if more and not actuals:
        raise typer.BadParameter(f"{more[0]} is one file too many")
    if errors and actuals:
        raise typer.BadParameter("give either this or --errors", param_hint="--actuals")
    return [*(actuals or ()), *(more or ())]


def add_actuals(data: dict[str, Any], files: list[Path], reader: "ReaderFlags") -> None:
    if files:
        data["errors"] = reader.read_actuals(files, parsed_request(data))


def add_news(data: dict[str, Any], flags: list[str] | None, tables: list[Path] | None) -> None:
    """To joined files: the forecast out of its document, and the changes."""
    from solver_core.frontend import read_changes

    from .console import print_warning

    if isinstance(holder := data.get("forecast"), dict) and "forecast" in holder:
        data["forecast"] = holder["forecast"]
        old = data["request"] if isinstance(data["request"], dict) else {}
        if (holder.get("changes") or []) != (old.get("changes") or []) and "network" in holder:
            print_warning("Only the forecast of --forecast is read, and its changes are not.")
    if flags or tables:
        forecast = parsed_request(data).forecast
        data["changes"], notes = read_changes(flags or [], tables or [], forecast)
        for note in notes:
            print_warning(note)


def parsed_request(data: dict[str, Any]) -> "Request":
    from solver_core import InvalidInputError, parse_request

    try:
        return parse_request(data["request"])
    except InvalidInputError as error:
        for fault in error.faults:
            fault.path = fault.path.replace("$", "$.request", 1)
        raise
