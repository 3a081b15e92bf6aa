"""`scuc example`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Where to write it. Default: standard output."),
    ] = None,
    history: Annotated[
        Path | None,
        typer.Option(help="Write its history here, as CSV, and leave `uncertainty` out."),
    ] = None,
    days: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Also write the files of three operating days."),
    ] = None,
) -> None:
    """Write the bundled example request: a small congested grid with wind."""
    from solver_core import example_request

    from ..sample.example_days import write_days, write_history
    from .console import write_json

    request = example_request()
    data = request.model_dump(mode="json", exclude_unset=True)
    if history:
        write_history(request, history)
        del data["uncertainty"]
    if days:
        write_days(request, days)
    write_json(data, output, indent=1)
