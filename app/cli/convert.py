"""`scuc convert`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

MOST_FIELDS = 40


def command(
    file: Annotated[
        Path, typer.Argument(help="A case: a file, gzipped or not, a folder or a zip.")
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="Where to write the request. Default: standard output."
        ),
    ] = None,
    format: Annotated[
        Literal[
            "pglib-uc", "unitcommitment-jl", "egret", "matpower", "rts-gmlc", "pypsa", "pandapower"
        ]
        | None,
        typer.Option(metavar="NAME", help="One of those above. Default: detect it."),
    ] = None,
    drop_unsupported: Annotated[
        bool,
        typer.Option(
            "--drop-unsupported", help="Leave out what a request cannot state, and say so."
        ),
    ] = False,
    day: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="RTS-GMLC and PyPSA: the day to start from."),
    ] = None,
    periods: Annotated[
        int | None,
        typer.Option(help="MATPOWER, pandapower, RTS-GMLC and PyPSA: the number of periods."),
    ] = None,
    uncertainty: Annotated[
        str | None,
        typer.Option(
            "--set",
            metavar="KIND:CONFIDENCE",
            help="RTS-GMLC: make the request robust, with a set such as `calibrated:0.95`. "
            "The real-time series become its history.",
        ),
    ] = None,
    notes: Annotated[
        Path | None, typer.Option(help="Also write the notes as JSON, with every id.")
    ] = None,
) -> None:
    """Turn another tool's case into a request.

    The formats are pglib-uc, unitcommitment-jl, egret, matpower, rts-gmlc, pypsa and pandapower.
    """
    from solver_core import ConvertOptions, convert
    from solver_core.frontend import parse

    from . import console

    for path in (output, notes):
        console.check_writable(path)
    given: dict[str, object] = {
        "format": format,
        "drop_unsupported": drop_unsupported,
        "periods": periods,
    }
    given |= {"day": day and day.date(), "uncertainty": uncertainty and _set_choice(uncertainty)}
    conversion = convert(file, parse(ConvertOptions, given))
    request = conversion.request
    console.write_json(request.model_dump(exclude_unset=True), output, indent=1)
    if notes:
        console.write_json(conversion.notes, notes, indent=1)

    counts = [
        f"{name.replace('_', ' ')} {len(part):,}"
        for name, part in request.network
        if isinstance(part, list) and part
    ]
    lines = [f"Read {conversion.format}: periods {request.forecast.periods:,}, {', '.join(counts)}"]
    unused = [note for note in conversion.notes if note.kind == "no_effect"]
    lines += [f"  {note}" for note in conversion.notes if note.kind != "no_effect"]
    for text in dict.fromkeys(note.text for note in unused):
        alike = [note for note in unused if note.text == text]
        fields = ", ".join(note.field for note in alike[:MOST_FIELDS])
        fields += f" and {len(alike) - MOST_FIELDS:,} more" * (len(alike) > MOST_FIELDS)
        lines.append(f"  no effect: {fields}: {text}" if alike[1:] else f"  {alike[0]}")
    console.stderr.print("\n".join(lines), soft_wrap=True)


def _set_choice(text: str) -> dict[str, str | float]:
    kind, _, confidence = text.partition(":")
    try:
        return {"kind": kind, "confidence": float(confidence)}
    except ValueError:
        raise typer.BadParameter(
            f"{text!r} is not like calibrated:0.95", param_hint="--set"
        ) from None
