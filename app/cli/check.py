"""`scuc check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import news
from .edit import ChangeFlags, ChangeTables
from .options import JsonOutput, TimeLimit
from .reader import ReaderFlags, with_reader_flags

if TYPE_CHECKING:
    from rich.console import Console

    from solver_core import CheckResult
    from solver_core.result import ScenarioCheck, Security, Shortfall

MOST_LINES = 12
EXIT_CODES = {"violated": 3, "unproven": 4}
STYLES = {"certified": "green", "not_checked": "", "violated": "red", "unproven": "yellow"}


@with_reader_flags
def command(
    request: news.RequestFile,
    schedule: news.ScheduleFile,
    errors: Annotated[
        Path | None,
        typer.Option(help="Scenarios shaped like `errors`, to check in place of the set."),
    ] = None,
    commitment_only: Annotated[
        bool,
        typer.Option(
            "--commitment-only",
            help="Choose the dispatch anew, and judge each period. The next three imply it.",
        ),
    ] = False,
    forecast: news.ForecastFiles = None,
    change: ChangeFlags = None,
    changes: ChangeTables = None,
    time_limit: TimeLimit = None,
    output: JsonOutput = None,
    *,
    reader: ReaderFlags,
) -> None:
    """Check any schedule against the request's set. Exits with 3 if violated, 4 if unproven."""
    from solver_core import check_schedule

    from . import console
    from .documents import joined

    console.check_writable(output)
    newer = news.forecast_document(forecast)
    with joined(request=request, schedule=schedule, errors=errors, forecast=newer) as given:
        news.add_forecast(given, forecast, reader)
        news.add_changes(given, change, changes)
        given |= {"commitment_only": commitment_only, "time_limit_s": time_limit}
        with console.live_monitor() as monitor:
            result = check_schedule(given, monitor)
    if output:
        console.write_json(result, output)
    print_check(result, console.stderr if str(output) == "-" else console.stdout)
    for warning in result.warnings:
        console.print_warning(warning)
    raise typer.Exit(EXIT_CODES.get(result.security.verdict, 0))


def print_check(result: "CheckResult", screen: "Console") -> None:
    from solver_core.frontend import Forecast, describe_violation

    from ..web.view.caveats import proof_caveats
    from ..web.view.lines import BY_ID
    from ..web.view.timeline import PageTimeline

    security = result.security
    verdict = security.verdict.replace("_", " ").capitalize()
    is_certified = security.verdict == "certified"
    by_number = PageTimeline(Forecast.model_construct(loads={}), len(security.periods))
    exceptions = list(proof_caveats(security, by_number, BY_ID)) if is_certified else []
    if exceptions:
        screen.print(f"{verdict}, with exceptions", style="bold yellow")
    else:
        screen.print(verdict, style=f"bold {STYLES[security.verdict]}")
    screen.print(security.proof)
    print_list(screen, "Exceptions", exceptions)
    print_list(screen, "Faults in the forecast case", result.schedule_faults)
    if result.commitment:
        title = "What the new dispatch lacks"
        print_list(screen, title, [_lack(short, security) for short in security.shortfalls])
        return
    worst = security.worst_scenario
    if worst and not worst.passed and not (worst.name == "forecast" and result.schedule_faults):
        largest = sorted(worst.violations, key=lambda violation: -violation.mw)
        title = "The worst scenario" + f", {worst.name}" * (worst.name not in ("worst", "hardest"))
        print_list(screen, _fared(worst, title), list(map(describe_violation, largest)))
    failed = [check for check in result.scenarios if not check.passed]
    print_list(screen, "Scenarios that fail", list(map(_fared, failed)))
    print_list(screen, "Extreme scenarios", list(map(_fared, security.extreme_scenarios)))


def print_list(screen: "Console", title: str, lines: list[str]) -> None:
    if lines:
        screen.print(f"\n{title}", style="bold")
    for line in lines[:MOST_LINES]:
        screen.print(f"  {line}", soft_wrap=True)
    if len(lines) > MOST_LINES:
        screen.print(f"  and {len(lines) - MOST_LINES:,} more; --output writes them")


def _fared(check: "ScenarioCheck", title: str = "") -> str:
    where = {True: " (in the set)", False: " (outside the set)", None: ""}[check.in_set]
    how = "passes" if check.passed else f"fails by {check.violation_mwh:,.3f} MWh"
    return f"{title or check.name}{where}: {how}"


def _lack(short: "Shortfall", security: "Security") -> str:
    kinds = {violation.kind for violation in short.violations}
    how = "too much" if kinds == {"surplus"} else "short"
    amount = f"{short.short_mw:,.1f} MW {how}" + " of reserve" * (kinds == {"reserve_shortfall"})
    verdict = security.periods[short.period].verdict
    return f"period {short.period}: {amount} ({verdict}); held back by {'; '.join(short.binds)}"
