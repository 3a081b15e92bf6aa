"""`scuc example`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Where to write it. Default: standard output."),
    ] = None,
) -> None:
    """Write the bundled example request: a small congested grid with wind."""
    from solver_core.example import example_request

    from .console import write_json

    write_json(example_request().model_dump(mode="json", exclude_unset=True), output, indent=1)
