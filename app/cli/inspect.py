"""`scuc inspect`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from .options import JsonOutput

if TYPE_CHECKING:
    from solver_core import SetDescription
    from solver_core.frontend import TextTable

MOST_SERIES = 4
MOST_ROWS = 24
RADIUS_NAMES = {"budget": "K", "polyhedral": "U", "ellipsoidal": "√χ²"}


def command(
    request: Annotated[Path, typer.Argument(help="A request, as .json or .json.gz.")],
    held_out: Annotated[
        Path | None,
        typer.Option(help="Other days, shaped like `errors`: count how many the set holds."),
    ] = None,
    kind: Annotated[
        Literal["calibrated", "budget", "polyhedral", "ellipsoidal"] | None,
        typer.Option(help="Fit this kind instead, with its default settings."),
    ] = None,
    confidence: Annotated[float | None, typer.Option(help="Fit at this confidence.")] = None,
    output: JsonOutput = None,
) -> None:
    """Show a request's uncertainty set, without solving."""
    from solver_core import Errors, describe_set, parse_request
    from solver_core.frontend import parse, read_json_file

    from . import console

    console.check_writable(output)
    data = read_json_file(request, allow_nan=True)
    if isinstance(data, dict) and isinstance(wanted := data.get("uncertainty"), dict):
        if kind and kind != wanted.get("kind"):
            for setting in ("radius", "time_confidence", "space_confidence", "coverage"):
                wanted.pop(setting, None)
            wanted["kind"] = kind
        if confidence is not None:
            wanted["confidence"] = confidence
    days = parse(Errors, read_json_file(held_out)) if held_out else None
    description = describe_set(parse_request(data), days)

    if output:
        console.write_json(description, output)
    screen = console.stderr if str(output) == "-" else console.stdout
    for line in _headlines(description):
        screen.print(line)
    for table in _tables(description) if description.series else []:
        screen.print()
        console.print_table(table, screen)
    for warning in description.summary.warnings:
        console.print_warning(warning)


def _headlines(found: "SetDescription") -> Iterator[str]:
    summary = found.summary
    yield f"The {summary.kind} set at {summary.confidence:g}, on {len(found.series)} series"
    yield f"Holds {summary.share_of_history_inside:.1%} of {summary.history_days} fitted days"
    if found.share_of_held_out_inside is not None:
        yield f"Holds {found.share_of_held_out_inside:.1%} of {found.held_out_days} held-out days"
    if summary.guarantee:
        yield summary.guarantee
    if len(found.series) > MOST_SERIES:
        yield f"Some tables show the first {MOST_SERIES} series only; --output writes them all."


def _tables(found: "SetDescription") -> Iterator["TextTable"]:
    from solver_core.frontend import TextTable

    names = [series.id for series in found.series]
    shown = found.series[:MOST_SERIES]
    if found.stresses:
        limits = [
            [s.name, f"{s.threshold:.2f}", _span(s.limit_mw)] for s in found.stresses[:MOST_ROWS]
        ]
        yield TextTable("Stresses", ["Direction", "Deviations", "Limit, MW"], limits)
    else:
        groups = [
            [
                ", ".join(names[row] for row in group.series),
                f"{group.radius:.3f}",
                _span(group.time_budgets) or f"{group.dimensions}",
                _span(group.space_budgets) or f"{group.rank or 'none'}",
            ]
            for group in found.groups[:MOST_ROWS]
        ]
        rest = ["Γ time", "Γ space"] if found.summary.kind == "budget" else ["Dimensions", "Rank"]
        yield TextTable("Groups", ["Series", RADIUS_NAMES[found.summary.kind], *rest], groups)

    ranges = [(found.net_error_low_mw, found.net_error_high_mw)]
    ranges += [(series.low_mw, series.high_mw) for series in shown]
    by_period = [
        [str(period), *(f"{low[period]:z.0f} to {high[period]:z.0f}" for low, high in ranges)]
        for period in range(len(found.net_error_low_mw))
    ]
    title = "Errors in the set, MW" if found.bounds_are_exact else "Outer bounds on errors, MW"
    yield TextTable(title, ["Period", "Net load", *names[:MOST_SERIES]], by_period)

    correlations = [
        [
            series.id,
            *(f"{value:z.2f}" for value in row[:MOST_SERIES]),
            _span([line[t] for t, line in enumerate(series.temporal_correlation[1:])], 2),
        ]
        for series, row in zip(shown, found.spatial_correlation, strict=False)
    ]
    yield TextTable("Correlation", ["", *names[:MOST_SERIES], "Next period"], correlations)


def _span(values: list[float] | None, digits: int = 1) -> str:
    ends = (min(values), max(values)) if values else ()
    return " to ".join(dict.fromkeys(f"{end:z.{digits}f}" for end in ends))
