"""`scuc report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    result: Annotated[Path, typer.Argument(help="A result, as .json or .json.gz.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="`-` is standard output. Default: the result's name, as .html."
        ),
    ] = None,
    request: Annotated[
        Path | None,
        typer.Option(help="The request that was solved. It adds the picture of the grid."),
    ] = None,
) -> None:
    """Write a result's verdict and charts as one HTML file, which needs no server or network."""
    from solver_core import Fault, InvalidInputError, Result, read_request
    from solver_core.frontend import parse, read_json_file

    from ..web.rendering import report
    from ..web.view.grid import grid_figure
    from . import console

    data = read_json_file(result)
    if isinstance(data, dict) and "network" in data:
        cause = "is a request, not a result; `scuc solve` makes the one from the other"
        raise InvalidInputError([Fault(path=str(result), cause=cause)])
    unzipped = result.with_suffix("") if result.suffix.lower() == ".gz" else result
    output = output or unzipped.with_suffix(".html")
    if output.resolve() == result.resolve():
        raise typer.BadParameter("it would replace the result", param_hint="--output")
    if request and output.resolve() == request.resolve():
        raise typer.BadParameter("it would replace the request", param_hint="--output")
    console.check_writable(output)
    solved = parse(Result, data)
    grid = grid_figure(read_request(request), solved) if request else None
    page = report(solved, grid).encode(errors="replace")
    if str(output) == "-":
        sys.stdout.buffer.write(page)
    else:
        output.write_bytes(page)
        console.stderr.print(f"Wrote {output}", soft_wrap=True)
    if not request and (solved.line_flows_mw or solved.hvdc_flows_mw):
        console.stderr.print("With --request, it would also draw the grid.")
