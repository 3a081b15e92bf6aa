"""`scuc backtest`."""

from pathlib import Path
from typing import Annotated

import typer

PLOT_FORMATS = (".png", ".svg", ".pdf")


def command(
    request: Annotated[Path, typer.Argument(help="A request, as .json or .json.gz.")],
    history: Annotated[
        Path | None,
        typer.Option(help="Errors with forecasts, from `scuc history`. Default: the request's."),
    ] = None,
    sets: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KIND:CONFIDENCE",
            help="A set to compare, such as `calibrated:0.95`; repeat it for more. Settings may "
            "follow, as in `budget:0.95,time_confidence=0.9`. "
            "Default: calibrated, budget and the request's own.",
        ),
    ] = None,
    first_date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The first day to schedule.")
    ] = None,
    days: Annotated[
        int | None,
        typer.Option(min=1, help="Default: all from --first-date, or else the last third."),
    ] = None,
    window_days: Annotated[int, typer.Option(min=1, help="Fit on at most this many days.")] = 365,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write every day as JSON; - for standard output."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw cost against days survived, as .png, .svg or .pdf.")
    ] = None,
) -> None:
    """Schedule past days on what was known before them, and replay what happened."""
    if plot and plot.suffix.lower() not in PLOT_FORMATS:
        raise typer.BadParameter(f"must end in {', '.join(PLOT_FORMATS)}", param_hint="--plot")
    choices = [_choice(text) for text in sets] if sets else None

    from solver_core import BacktestRequest, run_backtest
    from solver_core.frontend import BacktestReport, parse, read_json_file

    from . import console

    console.check_writable(output)
    console.check_writable(plot)
    wanted = {
        "request": read_json_file(request, allow_nan=True),
        "history": read_json_file(history, allow_nan=True) if history else None,
        "sets": choices,
        "first_date": first_date,
        "days": days,
        "window_days": window_days,
    }
    with console.live_monitor() as monitor:
        result = run_backtest(parse(BacktestRequest, wanted), monitor)

    if output:
        console.write_json(result, output)
    report = BacktestReport(result)
    if plot:
        plot.write_bytes(report.plot(plot.suffix.lower()[1:]))
    stopped = " (stopped early)" if result.stop_reason == "cancelled" else ""
    table = report.summary()._replace(title=f"{result.days} days{stopped}")
    console.print_table(table, console.stderr if str(output) == "-" else console.stdout)
    for warning in result.warnings:
        console.print_warning(warning)


def _choice(text: str) -> dict[str, str | float]:
    kind, _, rest = text.partition(":")
    pairs = [part.split("=") for part in f"confidence={rest}".split(",")]
    if any(len(pair) != 2 or not pair[1] for pair in pairs):
        raise typer.BadParameter(f"{text!r} is not like calibrated:0.95", param_hint="--set")
    return {"kind": kind} | {name.strip(): _number_or_word(value) for name, value in pairs}


def _number_or_word(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text.strip()
