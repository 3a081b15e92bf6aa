"""`scuc backtest`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from .options import Gap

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
    rules: Annotated[
        list[str] | None,
        typer.Option(
            "--rule",
            metavar="NAME=VALUE,...",
            help="A reserve rule to compare, such as `quantile=0.99,multiple=1.5` or "
            "`load_share=0.03,wind_share=0.05`; repeat it for more, or give `none`. "
            "Default: that last one, and quantiles from 65% to twice the 99%.",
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
    rule_time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For each solve of a reserve rule.")
    ] = 60,
    gap: Gap = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write every day as JSON; - for standard output."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw cost against days survived, as .png, .svg or .pdf.")
    ] = None,
    checkpoint: Annotated[
        Path | None, typer.Option(help="A file that keeps the days done, and to go on from.")
    ] = None,
    processes: Annotated[int | None, typer.Option(min=1, help="Default: one a core.")] = None,
) -> None:
    """Live through past days, to compare the real cost of sets with that of reserve rules."""
    if plot and plot.suffix.lower() not in PLOT_FORMATS:
        raise typer.BadParameter(f"must end in {', '.join(PLOT_FORMATS)}", param_hint="--plot")
    choices = [_choice(text) for text in sets] if sets else None
    chosen_rules = [_rule(text) for text in rules if text != "none"] if rules else None

    from solver_core import BacktestRequest, Progress, run_backtest
    from solver_core.frontend import BacktestReport, parse, read_json_file

    from . import console

    for path in (output, plot, checkpoint):
        console.check_writable(path)
    wanted = {
        "request": read_json_file(request, allow_nan=True),
        "history": read_json_file(history, allow_nan=True) if history else None,
        "sets": choices,
        "rules": chosen_rules,
        "first_date": first_date,
        "days": days,
        "window_days": window_days,
        "rule_time_limit_s": rule_time_limit,
    }
    backtest = parse(BacktestRequest, wanted)
    if gap is not None:
        backtest.request.options.relative_gap = gap
    with console.live_monitor() as monitor:

        def show(progress: Progress) -> None:
            monitor.report(progress)
            # A log gets one line for each phase, and a backtest has only one.
            if progress.iteration and not console.stderr.is_terminal:
                console.stderr.print(f"{progress.elapsed_s:7.1f} s  {console.describe(progress)}")

        result = run_backtest(
            backtest,
            replace(monitor, on_progress=show),
            processes=processes,
            checkpoint=checkpoint,
        )

    if output:
        console.write_json(result, output)
    report = BacktestReport(result)
    if plot:
        plot.write_bytes(report.plot(plot.suffix.lower()[1:]))
    stopped = " (stopped early)" if result.stop_reason == "cancelled" else ""
    screen = console.stderr if str(output) == "-" else console.stdout
    screen.print(f"{result.days} days{stopped}", *report.verdicts(), sep="\n", soft_wrap=True)
    for table in report.tables(brief=True):
        screen.print()
        console.print_table(table, screen)
    for warning in result.warnings:
        console.print_warning(warning)


def _choice(text: str) -> dict[str, str | float]:
    kind, _, rest = text.partition(":")
    if not (settings := _settings(f"confidence={rest}")):
        raise typer.BadParameter(f"{text!r} is not like calibrated:0.95", param_hint="--set")
    return {"kind": kind} | settings


def _rule(text: str) -> dict[str, str | float]:
    if not (settings := _settings(text)):
        raise typer.BadParameter(f"{text!r} is not like quantile=0.9", param_hint="--rule")
    return settings


def _settings(text: str) -> dict[str, str | float] | None:
    pairs = [part.split("=") for part in text.split(",")]
    if any(len(pair) != 2 or not pair[1] for pair in pairs):
        return None
    return {name.strip(): _value(value.strip()) for name, value in pairs}


def _value(text: str) -> str | float:
    if text in ("true", "false"):
        return text == "true"
    try:
        return float(text)
    except ValueError:
        return text
