"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

JsonOutput = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="Write all of it as JSON; - for standard output."),
]
