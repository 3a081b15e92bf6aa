"""`scuc history`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    from solver_core import HistoryOptions

DEFAULT_UNCERTAINTY = {"kind": "calibrated", "confidence": 0.95}


def _days(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Days and periods")


def _files(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Where a file is ambiguous")


def _series(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Series (repeat as needed)")


Text = str | None
Texts = list[str] | None


def command(
    files: Annotated[
        list[Path],
        typer.Argument(help="CSV, Excel, Parquet or JSON files, archives of them, or folders."),
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Default: standard output.")
    ] = None,
    into: Annotated[
        Path | None,
        typer.Option(help="Write a copy of this request, with the errors sized to its network."),
    ] = None,
    confidence: Annotated[
        float | None, typer.Option(help="With --into. Default: the request's, or else 0.95.")
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Also write the report as JSON.")] = None,
    timezone: Annotated[Text, _days("The zone of the days, like Europe/Brussels.", "ZONE")] = None,
    period_minutes: Annotated[int | None, _days("Default: 60.")] = None,
    day_start: Annotated[Text, _days("When a day's first period starts.", "HH:MM")] = None,
    periods: Annotated[int | None, _days("Periods in each row. Default: 24 hours.")] = None,
    first_date: Annotated[Text, _days("Leave out earlier days.", "YYYY-MM-DD")] = None,
    last_date: Annotated[Text, _days("Leave out later days.", "YYYY-MM-DD")] = None,
    clock_changes: Annotated[
        Literal["drop", "fit"], _days("Drop 23- and 25-hour days, or fit them to 24 hours.")
    ] = "drop",
    fill_minutes: Annotated[int, _days("Interpolate gaps up to this long.")] = 0,
    series: Annotated[Texts, _series("Keep this series. One `*` matches any text.", "NAME")] = None,
    rename: Annotated[Texts, _series("Series given one id are added up.", "NAME=ID")] = None,
    kind: Annotated[Texts, _series("`renewable` or `load`, for all or by id.", "ID=KIND")] = None,
    scale: Annotated[Texts, _series("Multiply a series.", "ID=FACTOR")] = None,
    capacity_mw: Annotated[Texts, _series("Scale a farm to this capacity.", "ID=MW")] = None,
    time_column: Annotated[Texts, _files("Repeat for a date and an hour.", "NAME")] = None,
    series_column: Annotated[Texts, _files("It names each row's series.", "NAME")] = None,
    forecast_column: Annotated[Texts, _files("A `*` stands for the series' name.", "NAME")] = None,
    actual_column: Annotated[Texts, _files("Likewise.", "NAME")] = None,
    capacity_column: Annotated[Texts, _files("Likewise.", "NAME")] = None,
    sheet: Annotated[Texts, _files("Default: every visible sheet.", "NAME")] = None,
    file_timezone: Annotated[Text, _files("The zone of times without an offset.", "ZONE")] = None,
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, _files("As in 01/02/2024.")] = None,
    stamps: Annotated[Literal["start", "end"] | None, _files("The end that a time marks.")] = None,
    decimal: Annotated[Text, _files("The decimal mark: `.` or `,`.", "MARK")] = None,
    unit: Annotated[Text, _files("Where none is stated: MW, kW, GW, MWh, kWh...", "UNIT")] = None,
    encoding: Annotated[Text, _files("Such as cp1250.", "NAME")] = None,
) -> None:
    """Turn past forecasts and actuals into a request's `errors`.

    A report of the columns taken and the days left out goes to standard error.
    """
    options = _options(locals())

    from solver_core import parse_request, read_history
    from solver_core.frontend import read_json_file

    from . import console

    if confidence is not None and into is None:
        raise typer.BadParameter("it needs --into", param_hint="--confidence")
    console.check_writable(output)
    console.check_writable(report)
    document: Any = read_json_file(into, allow_nan=True) if into else None
    wanted = document.pop("uncertainty", None) if isinstance(document, dict) else None
    history = read_history(files, options, request=parse_request(document) if into else None)

    console.stderr.print(str(history.report), soft_wrap=True)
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


def _options(flags: dict[str, Any]) -> "HistoryOptions":
    """Each flag is the option of the same name."""
    from solver_core import HistoryOptions, InvalidInputError
    from solver_core.frontend import parse

    given = {name: flags[name] for name in HistoryOptions.model_fields if flags[name] is not None}
    if "kind" in given:
        given["kind"] = [text if "=" in text else f"*={text}" for text in given["kind"]]
    for name, convert in (("rename", str), ("kind", str), ("scale", float), ("capacity_mw", float)):
        if name in given:
            given[name] = dict(_pair(name, text, convert) for text in given[name])
    try:
        return parse(HistoryOptions, given)
    except InvalidInputError as error:
        for fault in error.faults:
            name = max((name for name in given if fault.path.startswith(f"$.{name}")), key=len)
            fault.path = _flag(name)
        raise


def _pair(option: str, text: str, convert: type) -> tuple[str, object]:
    name, _, value = text.rpartition("=")
    try:
        if name and value:
            return name, convert(value)
    except ValueError:
        pass
    form = "NAME=NUMBER" if convert is float else "NAME=VALUE"
    raise typer.BadParameter(f"{text!r} is not of the form {form}", param_hint=_flag(option))


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")
