"""`scuc forecast`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .reader import Files, ReaderFlags, ReportFile, Text, Texts, days, with_reader_flags


@with_reader_flags
def command(
    files: Files,
    into: Annotated[Path, typer.Option(help="Write a copy of this request, with the forecast.")],
    date: Annotated[str, typer.Option(help="The local day.", metavar="YYYY-MM-DD")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Default: standard output.")
    ] = None,
    keep: Annotated[
        Texts, typer.Option(help="Keep the request's series for this id.", metavar="ID")
    ] = None,
    report: ReportFile = None,
    start: Annotated[Text, days("The first period's local time. Default: 00:00.", "HH:MM")] = None,
    hours: Annotated[int | None, days("36 or 48 for a look-ahead. Default: to midnight.")] = None,
    *,
    reader: ReaderFlags,
) -> None:
    """Put one day's forecast into a request, from the same kinds of file as a history.

    A report goes to standard error. It also says what else in the request was another day's.
    """
    from solver_core import ForecastOptions, parse_request, read_forecast
    from solver_core.frontend import read_json_file

    from . import console
    from .rollover import roll_over

    options = reader.options(ForecastOptions, date=date, start=start, hours=hours, keep=keep)
    console.check_writable(output)
    console.check_writable(report)
    document: Any = read_json_file(into, allow_nan=True)
    reading = read_forecast(files, document, options)
    reading.report.notes += roll_over(document, reading.forecast)

    console.stderr.print(str(reading.report), soft_wrap=True)
    if report:
        console.write_json(reading.report, report, indent=2)
    parse_request(document)
    console.write_json(document, output)
