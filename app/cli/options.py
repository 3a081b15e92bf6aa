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
Gap = Annotated[float | None, typer.Option(min=0, max=1, help="Replaces options.relative_gap.")]
TimeLimit = Annotated[float | None, typer.Option(min=0.001, help="Replaces options.time_limit_s.")]
Fallback = Annotated[
    Literal["none", "safest"] | None,
    typer.Option(help="Replaces options.fallback: safest secures most of the set."),
]
Reproducible = Annotated[
    bool | None,
    typer.Option(
        "--reproducible/--no-reproducible",
        help="Replaces options.reproducible: the same request gives the same result.",
    ),
]
