"""`scuc export`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from .options import TABLE_FORMATS


def command(
    result: Annotated[Path, typer.Argument(help="A result, as .json or .json.gz.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="A .csv, .xlsx or .parquet file, or a folder for one named by case and day. "
            "Default: CSV on standard output.",
        ),
    ] = None,
    format: Annotated[
        Literal["csv", "xlsx", "parquet"] | None, typer.Option(help="Default: by the file's name.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(help="When the first period starts, such as 2020-01-16T00:00+01:00."),
    ] = None,
) -> None:
    """Write a result's schedule as CSV, Excel or Parquet."""
    from solver_core import Result, export_schedule
    from solver_core.frontend import export_name, parse, read_json_file

    from . import console

    path = None if str(output) == "-" else output
    if path and path.is_dir():
        format = format or "csv"
    else:
        console.check_writable(path)
    if not (format := format or TABLE_FORMATS.get(path.suffix.lower() if path else ".csv")):
        raise typer.BadParameter(
            "end it in .csv, .xlsx or .parquet, or give --format", param_hint="--output"
        )
    data = read_json_file(result)
    parsed = parse(Result, data | {"start": start} if start and isinstance(data, dict) else data)
    content = export_schedule(parsed, format)
    if path and path.is_dir():
        print(path := path / f"{export_name(parsed.name, parsed)}.{format}")
    if path:
        path.write_bytes(content)
    else:
        sys.stdout.buffer.write(content)
    if parsed.start is None:
        console.print_warning("the result has no start, so the times are empty; give --start")
