"""Solve one day under each model, and replay each schedule."""

from collections.abc import Iterator, Mapping
from functools import partial
from time import monotonic
from typing import Any

from ..case.faults import InvalidInputError
from ..case.indexed import Case
from ..case.settling import settled
from ..case.validation import parse
from ..check.replay import replay
from ..check.schema import GivenSchedule, ReplayRequest, RobustLevel
from ..linear_program import SolverError
from ..monitor import Monitor, Progress
from ..result import Result
from ..solver import solve
from ..uncertainty.fit import sample_of
from ..uncertainty.sample import Sample
from .outlines import busiest_neighbours, outlines
from .parallel import ShouldStop, each_done, usable_cores
from .plan import label, plan, request_for
from .schema import ExtremeOutcome, SeriesErrors, StudyRequest, StudyResult, StudyRun, Variant

MOST_SERIES = 6
MOST_PROCESSES_BY_DEFAULT = 4


def run_study(
    request: StudyRequest | Mapping[str, Any], monitor: Monitor | None = None
) -> StudyResult:
    """Once stopped, it returns the runs that had begun.

    It spawns processes, so a script must call it under `if __name__ == "__main__"`.
    """
    study, monitor, started = parse(StudyRequest, request), monitor or Monitor(), monotonic()
    planned, done = plan(study), dict[int, StudyRun]()

    def report() -> None:
        elapsed_s, total = round(monotonic() - started, 3), len(planned.variants)
        monitor.report(
            Progress(phase="models", iteration=len(done), total=total, elapsed_s=elapsed_s)
        )

    report()
    work, variants = partial(_solve_and_replay, study), iter(planned.variants)
    processes = study.processes or min(usable_cores(), MOST_PROCESSES_BY_DEFAULT)
    runs_done = each_done(work, lambda: next(variants, None), processes, lambda: monitor.stopped)
    for variant, run in runs_done:
        done[planned.variants.index(variant)] = run
        report()

    runs, case = [done[position] for position in sorted(done)], Case(settled(study.request))
    sample = sample_of(case, planned.history)
    periods = busiest_neighbours(sample.errors[:, 0])
    whole = len(runs) == len(planned.variants) and all(r.stop_reason != "cancelled" for r in runs)
    return StudyResult(
        name=study.request.name,
        stop_reason="finished" if whole else "cancelled",
        confidences=planned.confidences,
        budget_confidences=planned.budget_confidences,
        replayed="held_out" if study.held_out else "history",
        runs=runs,
        load_mw=case.series.forecast[case.series.farms :].sum(axis=0).round(6).tolist(),
        series=list(_shown_series(case, sample)),
        outline_periods=periods,
        outlines=outlines(sample.errors[:, 0, periods], planned) if periods else [],
        warnings=[*planned.warnings, *_troubles(runs, len(planned.variants), sample)],
    )


def _solve_and_replay(study: StudyRequest, variant: Variant, should_stop: ShouldStop) -> StudyRun:
    request, monitor = request_for(study.request, variant), Monitor(should_stop=should_stop)
    started = monotonic()
    try:
        result = solve(request, monitor)
    except (InvalidInputError, SolverError) as error:
        # One model that cannot be solved takes nothing from the others.
        seconds = round(monotonic() - started, 3)
        return StudyRun(**dict(variant), outcome="no_schedule", seconds=seconds, note=str(error))
    run = _record(variant, result, round(monotonic() - started, 3))
    if result.cost and variant.objective == "forecast_cost" and study.request.uncertainty:
        days = ReplayRequest(
            request=request.model_copy(update={"uncertainty": None}),
            schedule=GivenSchedule.model_validate(result),
            errors=study.held_out or study.request.uncertainty.errors,
        )
        replayed = replay(days, monitor)
        if replayed.stop_reason == "finished":
            run.robust_level = RobustLevel(**dict(replayed))
        else:
            run.stop_reason = "cancelled"
    return run


def _record(variant: Variant, result: Result, seconds: float) -> StudyRun:
    return StudyRun(
        **dict(variant),
        outcome=result.outcome,
        stop_reason=result.stop_reason,
        verdict=result.security.verdict if result.cost else None,
        cost=result.cost.total if result.cost else None,
        lower_bound=result.lower_bound,
        upper_bound=result.upper_bound,
        gap=result.gap,
        seconds=seconds,
        iterations=len(result.iterations),
        commitment=result.commitment,
        share_of_history_inside=(
            result.uncertainty.share_of_history_inside if result.uncertainty else None
        ),
        extreme_scenarios=[
            ExtremeOutcome(**dict(check)) for check in result.security.extreme_scenarios
        ],
        note=result.explanation.summary if result.explanation else None,
    )


def _shown_series(case: Case, sample: Sample) -> Iterator[SeriesErrors]:
    for row, series in enumerate(sample.series[:MOST_SERIES].tolist()):
        yield SeriesErrors(
            id=case.series.ids[series],
            group="renewables" if series < case.series.farms else "loads",
            forecast_mw=case.series.forecast[series].tolist(),
            errors_mw=sample.errors[:, row].tolist(),
        )


def _troubles(runs: list[StudyRun], planned: int, sample: Sample) -> Iterator[str]:
    if len(runs) < planned:
        yield f"It was stopped after {len(runs)} of {planned} solves."
    if len(sample.series) > MOST_SERIES:
        yield f"The figures show the first {MOST_SERIES} of {len(sample.series)} uncertain series."
    for run in runs:
        if run.cost is None:
            yield f"{label(run)}: {run.note or 'no schedule was found.'}"
        elif run.verdict in ("unproven", "violated"):
            yield f"{label(run)}: the schedule is {run.verdict}."
        elif run.outcome == "feasible":
            gap = "" if run.gap is None else f", at {run.gap:.2%}"
            yield f"{label(run)}: it ended before the requested gap was met{gap}."
