"""Moving a request to another horizon: what stays, what goes, and a warning for each."""

from collections.abc import Iterator
from datetime import datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from solver_core import Request, parse_request
from solver_core.frontend import Forecast

Document = dict[str, Any]


def roll_over(document: Document, new: Forecast) -> list[str]:
    """Give the document its new forecast, and return the warnings."""
    warnings: list[str] = []
    old = _old_request(document)
    if old and old.forecast.periods and _horizon(old.forecast) != _horizon(new):
        for step in (_commitments, _changes, _state, _profiles, _history):
            warnings += step(document, old, new)
    document["forecast"] = new.model_dump(mode="json", exclude_none=True)
    return warnings


def _old_request(document: Document) -> Request | None:
    """Held to its schema alone, since it may lack the series of a new farm."""
    if not document.get("forecast"):
        return None
    parts = document | {"forecast": {"loads": {}} | document["forecast"], "uncertainty": None}
    try:
        return Request.model_validate(parts)
    except ValidationError:
        return parse_request(parts)  # raises the same faults, in the request's terms


def _horizon(forecast: Forecast) -> object:
    return forecast.time_of(0), forecast.periods, forecast.period_minutes


def _stamp(moment: datetime | None) -> str:
    assert moment
    return moment.isoformat(timespec="minutes")


def _commitments(document: Document, _: Request, __: Forecast) -> Iterator[str]:
    if gone := [k for k in ("scenarios", "previous", "warm_start") if document.pop(k, None)]:
        yield f"left out of the request, as made for its old horizon: {', '.join(gone)}"


def _changes(document: Document, old: Request, new: Forecast) -> Iterator[str]:
    """A period's number becomes its time, so that yesterday's outage does not happen again."""
    start, kept = new.time_of(0), []
    assert start
    for change, given in zip(old.changes, document.get("changes", []), strict=True):
        name, edges = change.unit or change.line, {"start": change.start, "end": change.end}
        numbered = {side: at for side, at in edges.items() if isinstance(at, int)}
        if numbered and old.forecast.start is None:
            yield f"the change to {name} stays, and its period numbers now count from this start"
            kept.append(given)
            continue
        times = {side: _stamp(old.forecast.time_of(at)) for side, at in numbered.items()}
        end = datetime.fromisoformat(times["end"]) if "end" in times else change.end
        if isinstance(end, datetime) and end <= start:
            yield f"the change to {name} is left out, as it ended at {_stamp(end)}"
            continue
        if end is None:
            yield f"the change to {name} has no end, so it still holds"
        elif times:
            yield f"the change to {name} now has the times that its period numbers stood for"
        kept.append(given | times)
    if old.changes:
        document["changes"] = kept


def _state(_: Document, old: Request, new: Forecast) -> Iterator[str]:
    held, start = old.initial_state_at, new.time_of(0)
    if old.initial_state and (held or old.forecast.time_of(0)) != start:
        whose = f"is that of {_stamp(held)}" if held else "does not say when it holds"
        yield f"initial_state stays, but {whose}, and the horizon now starts at {_stamp(start)}"


def _profiles(_: Document, old: Request, __: Forecast) -> Iterator[str]:
    def varies(value: object) -> bool:
        if isinstance(value, dict):
            return any(map(varies, value.values()))
        return isinstance(value, list) and not all(
            isinstance(each, str) or (isinstance(each, dict) and not varies(each)) for each in value
        )

    groups = (parts for parts in old.network.model_dump().values() if isinstance(parts, list))
    if ids := [part["id"] for parts in groups for part in parts if varies(part)]:
        names = ", ".join(ids[:5]) + (f" and {len(ids) - 5} more" if ids[5:] else "")
        yield f"the network's values by period are still those of the old horizon, for {names}"


def _history(document: Document, old: Request, new: Forecast) -> Iterator[str]:
    """Days that began with the old horizon must not be taken to begin with the new one."""
    wanted, began, start = document.get("uncertainty"), old.forecast.time_of(0), new.time_of(0)
    errors = wanted.get("errors") if isinstance(wanted, dict) else None
    if not isinstance(errors, dict) or errors.get("day_start") or not began or not start:
        return
    try:
        width = len(
            next(iter((errors.get("renewables", {}) | errors.get("loads", {})).values()))[0]
        )
    except (LookupError, StopIteration, TypeError, AttributeError):
        return  # the request's check names the fault
    if width == old.forecast.periods and (began.time(), start.time()) != (time(), time()):
        if began.time() != time() and new.timezone:
            began = began.astimezone(ZoneInfo(new.timezone))
        errors["day_start"] = f"{began:%H:%M}"
        errors["period_minutes"] = old.forecast.period_minutes
        yield f"the history's days are taken to begin at {began:%H:%M}, as the old horizon did"
