"""What there is to show of a system's days, and of one of them."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

from solver_core import Result

from ...errors import NotFoundError
from ...intake import schedules
from ...jobs import approvals, store
from ...storage.backend import Backend
from ..upload import NOTES_FILE
from ..view.commitment import commitment
from ..view.switching import orders
from ..view.timeline import PageTimeline
from . import records
from .board import DAY, NextStep, OperatingDay, day_name, day_to_schedule, read_day
from .systems import find_system

DAYS_A_PAGE = 10
MOST_APPROVALS = 100
_OF_THE_UNITS = ("units", "commitment", "dispatch_mw", "band_mw")
_ABOUT_THE_DAY = {"outcome", "objective", "start", "timezone", "period_minutes", "uncertainty"}


@dataclass(frozen=True)
class DayLine:
    day: OperatingDay
    output_mw: list[float]
    """Of the thermal units, in each period of the schedule of record."""
    units_on: list[int]


def system_contents(backend: Backend, owner: str, name: str, before: date | None) -> dict[str, Any]:
    system = find_system(backend, owner, name)
    dates = records.days_with_solves(backend, owner, name, before, DAYS_A_PAGE + 1)
    if not (system.network or dates or before):
        raise NotFoundError("No system has this name.")
    older = dates[DAYS_A_PAGE - 1] if dates[DAYS_A_PAGE:] else None
    upcoming = day_to_schedule(backend, owner, system) if system.network and not before else None
    shown = sorted({*dates[:DAYS_A_PAGE], *filter(None, [upcoming])}, reverse=True)
    days = [read_day(backend, owner, system, each) for each in shown]
    return {
        "system": system,
        "lines": [_line(backend, day) for day in days],
        "older": older,
        "pressing": None if before else _most_pressing(days, upcoming),
    }


def day_contents(backend: Backend, owner: str, day: OperatingDay) -> dict[str, Any]:
    system, running, notes = day.system, day.running, None
    if not (system.network or day.jobs):
        raise NotFoundError("No system of this name has such a day.")
    if running and running.job:
        with suppress(NotFoundError):
            notes = store.read_file(backend, owner, running.job.id, NOTES_FILE).decode()
    made = approvals.list_approvals(
        backend, owner, MOST_APPROVALS, None, system=system.name, operating_day=day.date
    )
    contents: dict[str, Any] = {
        "day": day,
        "step": day.next_step or _step_after(backend, owner, day),
        "neighbours": [(f"{d:%A}", system.address(d)) for d in (day.date - DAY, day.date + DAY)],
        "running": running,
        "notes": notes.split("\n\n") if notes else [],
        "approvals": made.items[::-1],
    }
    if day.stretches:
        whole = _as_one_result(day)
        timeline = PageTimeline.of(whole)
        listed = {"result": whole, "timeline": timeline, "orders": orders(whole, timeline)}
        contents |= {
            "timeline": timeline,
            "commitment": commitment(whole, timeline),
            "view": listed,
        }
    return contents


def _line(backend: Backend, day: OperatingDay) -> DayLine:
    fleet = [row for s in day.stretches for row in records.fleet_by_period(backend, s.approval)]
    return DayLine(day, [mw for mw, _ in fleet], [units for _, units in fleet])


def _most_pressing(days: list[OperatingDay], upcoming: date | None) -> OperatingDay | None:
    """The earliest with a step to take. A day that was passed over stays a what-if."""
    steps = [
        (day, step)
        for day in reversed(days)
        if (step := day.next_step) and (day.in_force or upcoming is None or day.date >= upcoming)
    ]
    # A day that runs as foreseen can wait for its next actuals, and tomorrow cannot.
    urgent = [day for day, step in steps if step.name != "dispatch" or day.system.is_example]
    return next(iter(urgent or [day for day, _ in steps]), None)


def _step_after(backend: Backend, owner: str, day: OperatingDay) -> NextStep | None:
    """Once a day has no step left, the loop goes on with the first day that has no schedule."""
    upcoming = day_to_schedule(backend, owner, day.system) if day.system.network else None
    if not upcoming or upcoming <= day.date:
        return None
    reason = f"needs nothing now, and {day_name(upcoming)} has no approved schedule"
    return NextStep("onward", f"Go on to {upcoming:%A}", day.system.address(upcoming), reason)


def _as_one_result(day: OperatingDay) -> Result:
    """The units' tables of the schedule of record, in the shape that the charts take."""
    results = [each.result for each in day.stretches]
    # One that an earlier release solved may lack some.
    tables = {name for name in _OF_THE_UNITS if all(getattr(each, name) for each in results)}
    parts = [each.model_dump(include={*tables, "standby_mw"}) for each in results]
    counts = tuple(each.approval.periods for each in day.stretches)
    about = results[0].model_dump(include=_ABOUT_THE_DAY)
    security = {"security": {"verdict": results[0].security.verdict}}
    return Result.model_validate(about | security | schedules.joined(parts, counts, 0))
