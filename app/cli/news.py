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
MoreActuals = Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="ACTUALS")]
ForecastFiles = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE",
        help="A newer forecast, whole or in part: as JSON, in a request, or in files as for "
        "`scuc forecast` (repeat as needed).",
    ),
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


def forecast_document(files: list[Path] | None) -> Path | None:
    """The one file, if it is a forecast or a request of ours and not an operator's export."""
    from solver_core.frontend import read_json_file

    if not files or files[1:] or not files[0].name.lower().endswith((".json", ".json.gz")):
        return None
    content = read_json_file(files[0], allow_nan=True)
    is_ours = isinstance(content, dict) and (
        "network" in content or content.keys() & {"loads", "renewables"}
    )
    return files[0] if is_ours else None


def add_forecast(data: dict[str, Any], files: list[Path] | None, reader: "ReaderFlags") -> None:
    """`data` already holds the `forecast_document`, if there is one."""
    from .console import print_warning

    if files and "forecast" not in data:
        data["forecast"] = reader.read_newer_forecast(files, parsed_request(data))
    elif files and "network" in (holder := data["forecast"]):
        data["forecast"] = holder.get("forecast") or {}
        old = data["request"] if isinstance(data["request"], dict) else {}
        if (holder.get("changes") or []) != (old.get("changes") or []):
            print_warning(f"Only the forecast of {files[0]} is read, and not its changes.")


def add_changes(data: dict[str, Any], flags: list[str] | None, tables: list[Path] | None) -> None:
    from solver_core.frontend import read_changes

    from .console import print_warning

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
