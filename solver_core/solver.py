"""From a request to its result."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .attempt import Attempt
from .blas import one_blas_thread
from .case.request import Request
from .case.settling import settled, settling_warnings
from .case.size import PowerUnit
from .case.validation import parse_request
from .explain.diagnosis import explain
from .fallback import safest
from .monitor import Monitor
from .result import Result


def solve(request: Request | Mapping[str, Any], monitor: Monitor | None = None) -> Result:
    """The cheapest schedule that is proved to survive every error in the request's set.

    Raises `InvalidInputError` for a bad request. An infeasible one is a result like any other.
    """
    request, monitor = parse_request(request), monitor or Monitor()
    warnings, request = settling_warnings(request), settled(request)
    # A default price is for a MWh too, whatever unit the system is solved in.
    options = request.options.model_copy(update={"lost_load_per_mwh": request.lost_load_per_mwh})
    request = request.model_copy(update={"options": options})
    unit = PowerUnit.suiting(request)

    def told(result: Result) -> Result:
        result = unit.in_mw(result)
        return result.model_copy(update={"warnings": warnings + result.warnings})

    if on_schedule := monitor.on_schedule:
        monitor = replace(monitor, on_schedule=lambda result: on_schedule(told(result)))
    return told(_solve(unit.restate(request), monitor))


def _solve(request: Request, monitor: Monitor) -> Result:
    with one_blas_thread():
        attempt = (safest if request.options.fallback == "safest" else Attempt)(request, monitor)
        result, run = attempt.result(), attempt.run
        if not result.cost and result.stop_reason == "finished":
            with run.in_phase("explaining"):
                result.explanation = explain(attempt)
            if run.stop_reason != "finished":
                result.warnings.append("The explanation was stopped before it finished.")
        elif (
            result.cost
            and (request.uncertainty or request.scenarios)
            and request.options.compare_deterministic
        ):
            if monitor.on_schedule and run.best:
                monitor.on_schedule(result.model_copy(deep=True))
            with run.in_phase("comparing"):
                _compare(attempt, result)
    result.timings_s = {phase: round(seconds, 3) for phase, seconds in run.timings_s.items()}
    return result


def _compare(attempt: Attempt, result: Result) -> None:
    """Solve the same day without uncertainty, in the time that is left."""
    request = attempt.request
    certain = request.model_copy(
        update={"uncertainty": None, "scenarios": None, "warm_start": None}
    )
    run = attempt.variant(certain, request.options.relative_gap, lambda: False).run
    if run.best and run.finished and result.cost:
        # The robust schedule is a deterministic one too.
        result.deterministic_cost = min(run.best.objective, result.cost.total)
        result.deterministic_bound = min(run.lower_bound, result.deterministic_cost)
    else:
        result.warnings.append("The deterministic comparison was stopped before it finished.")
