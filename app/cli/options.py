"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

JsonOutput = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="Write all of it as JSON; - for standard output."),
]
TABLE_FORMATS: dict[str, Literal["csv", "xlsx", "parquet"]] = {
    ".csv": "csv",
    ".xlsx": "xlsx",
    ".parquet": "parquet",
}
