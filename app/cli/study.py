"""`scuc study`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Gap


def command(
    request: Annotated[Path, typer.Argument(help="A request that has past errors.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder for the tables and figures.")
    ] = Path("study"),
    held_out: Annotated[
        Path | None,
        typer.Option(help="Days to replay, shaped like `errors`. Default: the request's history."),
    ] = None,
    confidence: Annotated[
        list[float] | None, typer.Option(help="α; repeat it. Default: 0.95, 0.9, 0.85 and 0.8.")
    ] = None,
    budget_confidence: Annotated[
        list[float] | None,
        typer.Option(help="Of RUC's time and space budgets; repeat it. Default: 0.9, 0.85, 0.8."),
    ] = None,
    worst_case: Annotated[
        bool, typer.Option(help="Solve for the least worst-case cost too, for table 4.")
    ] = True,
    gap: Gap = None,
    time_limit: Annotated[
        float | None, typer.Option(min=0.001, help="Replaces options.time_limit_s, for each solve.")
    ] = None,
    processes: Annotated[
        int | None, typer.Option(min=1, max=64, help="Default: one a core, and four at most.")
    ] = None,
) -> None:
    """Compare the models of Zhang et al. (2019) on one day, in tables and figures."""
    from solver_core import StudyRequest, run_study
    from solver_core.frontend import StudyReport, parse, precheck

    from . import console
    from .documents import joined

    settings = {"confidences": confidence, "budget_confidences": budget_confidence}
    with joined(request=request, held_out=held_out) as given:
        given |= {name: values for name, values in settings.items() if values}
        study = parse(StudyRequest, given | {"worst_case": worst_case, "processes": processes})
        precheck(study)
    options = study.request.options
    options.relative_gap = options.relative_gap if gap is None else gap
    options.time_limit_s = time_limit or options.time_limit_s
    output.mkdir(parents=True, exist_ok=True)
    console.check_writable(output / "study.json")

    with console.live_monitor() as monitor:
        result = run_study(study, monitor)
    console.write_json(result, output / "study.json")
    report = StudyReport(result)
    files = report.files()
    # A figure that an earlier study left here must not pass for one of this study.
    for name in report.captions.keys() - files.keys():
        (output / name).unlink(missing_ok=True)
    for name, content in files.items():
        (output / name).write_bytes(content)
    console.print_table(report.summary(), console.stdout)
    for warning in result.warnings:
        console.print_warning(warning)
    console.stdout.print(f"\nEvery table and figure is in {output / 'study.md'}", soft_wrap=True)
