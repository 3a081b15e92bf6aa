"""`scuc history`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from .reader import Files, ReaderFlags, ReportFile, Text, days, with_reader_flags

if TYPE_CHECKING:
    from solver_core import Errors

DEFAULT_UNCERTAINTY = {"kind": "calibrated", "confidence": 0.95}


@with_reader_flags
def command(
    files: Files,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Default: standard output.")
    ] = None,
    into: Annotated[
        Path | None,
        typer.Option(help="Write a copy of this request, with the errors sized to its network."),
    ] = None,
    append: Annotated[
        Path | None,
        typer.Option(help="Add the days to this history, or to that of this request."),
    ] = None,
    confidence: Annotated[
        float | None, typer.Option(help="With --into. Default: the request's, or else 0.95.")
    ] = None,
    report: ReportFile = None,
    day_start: Annotated[Text, days("When a day's first period starts.", "HH:MM")] = None,
    periods: Annotated[int | None, days("Periods in each row. Default: 24 hours.")] = None,
    first_date: Annotated[Text, days("Leave out earlier days.", "YYYY-MM-DD")] = None,
    last_date: Annotated[Text, days("Leave out later days.", "YYYY-MM-DD")] = None,
    clock_changes: Annotated[
        Literal["drop", "fit"] | None,
        days("Drop 23- and 25-hour days, or fit them to 24 hours. Default: drop."),
    ] = None,
    *,
    reader: ReaderFlags,
) -> None:
    """Turn past forecasts and actuals into a request's `errors`.

    A report of the columns taken and the days left out goes to standard error.
    """
    from solver_core import HistoryOptions, parse_request, read_history
    from solver_core.frontend import read_json_file

    from . import console

    options = reader.options(
        HistoryOptions,
        day_start=day_start,
        periods=periods,
        first_date=first_date,
        last_date=last_date,
        clock_changes=clock_changes,
    )
    if confidence is not None and into is None:
        raise typer.BadParameter("it needs --into", param_hint="--confidence")
    console.check_writable(output)
    console.check_writable(report)
    document: Any = read_json_file(into, allow_nan=True) if into else None
    wanted = document.pop("uncertainty", None) if isinstance(document, dict) else None
    request = parse_request(document) if into else None
    earlier = _history_in(append) if append else None
    history = read_history(files, options, request=request, append_to=earlier)

    console.stderr.print(str(history.report), soft_wrap=True)
    if earlier and (dates := history.errors.dates):
        console.stderr.print(f"The history now has {len(dates)} days, {dates[0]} to {dates[-1]}.")
    if report:
        console.write_json(history.report, report, indent=2)
    errors = history.errors.model_dump(mode="json", exclude_none=True)
    if document is not None:
        settings = DEFAULT_UNCERTAINTY | (wanted if isinstance(wanted, dict) else {})
        settings |= {} if confidence is None else {"confidence": confidence}
        document["uncertainty"] = settings | {"errors": errors}
        parse_request(document)
        console.stderr.print("The request's set: {kind} at {confidence}".format_map(settings))
    console.write_json(errors if document is None else document, output)


def _history_in(path: Path) -> "Errors":
    from solver_core import Errors, InvalidInputError
    from solver_core.frontend import parse, read_json_file

    document, root = read_json_file(path, allow_nan=True), "$"
    if isinstance(document, dict) and "network" in document:
        wanted, root = document.get("uncertainty"), "$.uncertainty.errors"
        if not isinstance(wanted, dict) or "errors" not in wanted:
            raise typer.BadParameter(f"the request {path} has no history", param_hint="--append")
        document = wanted["errors"]
    try:
        return parse(Errors, document)
    except InvalidInputError as error:
        for fault in error.faults:
            fault.path = f"{path}: {root}{fault.path[1:]}"
        raise
