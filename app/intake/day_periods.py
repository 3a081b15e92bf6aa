"""With `approved`, periods count from the start of the day, though a re-solve starts later."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from solver_core import DispatchRequest, Fault, ResolveRequest
from solver_core.frontend import Forecast


def count_from_job(
    data: dict[str, Any], model: type[BaseModel], first: int, forecast: Forecast | None
) -> Iterator[Fault]:
    """Edit plain data to count from the day's period `first`. What is malformed is left alone."""
    too_early = f"the approved schedule was solved again from period {first}"
    if type(start := data.get("start")) is int and start >= 0:
        data["start"] = max(start - first, 0)
        if start < first:
            yield Fault(path="$.start", cause=f"is {start}, but {too_early}")
    for index, change in enumerate(_listed(data.get("changes"))):
        for name in ("start", "end"):
            if isinstance(change, dict) and type(period := change.get(name)) is int and period >= 0:
                change[name] = max(period - first, 0)
                if name == "end" and period <= first:
                    yield Fault(path=f"$.changes[{index}].end", cause=f"is past: {too_early}")
    if model in (DispatchRequest, ResolveRequest) and isinstance(data.get("errors"), dict):
        yield from _cut_errors(data, model, first, forecast, too_early)


def _cut_errors(
    data: dict[str, Any], model: type[BaseModel], first: int, forecast: Forecast | None, why: str
) -> Iterator[Fault]:
    errors, begins = data["errors"], forecast.time_of(0) if forecast else None
    # Uploaded actuals are read for the job's own horizon, and say so.
    if (day_start := errors.get("day_start")) is not None:
        if not (begins and str(day_start).startswith(f"{begins:%H:%M}")):
            yield Fault(path="$.errors.day_start", cause=f"must be left out, as {why}")
        return
    groups = [errors.get(name) for name in ("renewables", "loads")]
    series = [days for group in groups if isinstance(group, dict) for days in group.values()]
    rows = [row for days in series for row in _listed(days) if isinstance(row, list)]
    known = max(map(len, rows), default=first + 1)
    if known > first:
        for row in rows:
            del row[:first]
    elif known == first and model is ResolveRequest:
        data["errors"] = None
        data["start"] = data.get("start") or 0
    else:
        cause = f"end with period {known - 1}, but {why}. For earlier ones, name the earlier job"
        yield Fault(path="$.errors", cause=cause)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
