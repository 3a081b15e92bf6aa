"""From a schedule in force and the day so far to a request for the periods that remain."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..answer.carry import end_state
from ..case.changes import position
from ..case.faults import Fault, InvalidInputError
from ..case.indexed import Case
from ..case.request import PreviousSchedule, Request, State
from ..case.settling import settled
from ..case.uncertainty import Errors, SeriesDays
from ..case.validation import parse
from ..case.validation.changes import each_change
from ..case.validation.context import Context
from ..case.validation.paths import json_path
from ..case.validation.series import carried_levels, carried_units
from ..check.forecast_case import admit
from ..check.given import faults_so_far, schedule_faults, store_levels
from ..check.news import (
    change_paths,
    first_period_of,
    idle_changes,
    still_possible,
    validated,
    with_forecast,
)
from ..check.wording import runs_in_words
from ..dispatch.run import dispatch_schedule
from ..grid.system import System
from .cutting import from_period
from .reconciling import reconcile
from .schema import ResolveRequest


class Remaining(NamedTuple):
    request: Request
    first_period: int
    """Its period 0, in the horizon of the request that it was cut from."""
    warnings: list[str]


def remaining_request(given: ResolveRequest | Mapping[str, Any]) -> Request:
    """An ordinary request for the rest of the horizon. Its result lists what changed."""
    return plan_remaining(given).request


def plan_remaining(data: ResolveRequest | Mapping[str, Any]) -> Remaining:
    given = parse(ResolveRequest, data)
    old = given.request
    if faults := [*schedule_faults(old, given.schedule), *_faults(given)]:
        raise InvalidInputError(faults)
    whole = with_forecast(old, given.forecast)
    first = _first_period(given)
    rest = from_period(whole.model_copy(update={"changes": [*old.changes, *given.changes]}), first)
    paths = change_paths(old, given.changes)
    origins = {p: c for p, c in zip(paths, rest.changes, strict=True) if c.periods(rest.forecast)}
    rest.changes, rest.options = list(origins.values()), given.options or old.options

    planned = {unit: on[first:] for unit, on in given.schedule.commitment.items()}
    rest.previous = PreviousSchedule.model_validate(
        {"commitment": planned, "change_cost": given.change_cost}
    )
    rest.warm_start = planned
    if bound := given.schedule.multipliers or old.warm_multipliers:
        rest.warm_multipliers = bound.moved(lambda period: [period - first] * (period >= first))
    reached = _state_before(given, first) if first else old.initial_state or State()
    measured = given.state or State()
    rest.initial_state = state = State(
        thermal_units=reached.thermal_units | measured.thermal_units,
        storage_levels_mwh=reached.storage_levels_mwh | measured.storage_levels_mwh,
    )
    if first or given.state:
        rest.initial_state_at = rest.forecast.time_of(0)
    if first:
        _open_cycles(given, rest)
    warnings = idle_changes(old.forecast, given.changes) + list(_assumptions(given, first))
    warnings += reconcile(rest, state)
    return Remaining(validated(rest, list(origins)), first, warnings)


def _faults(given: ResolveRequest) -> Iterator[Fault]:
    if errors := given.errors:
        yield from faults_so_far(given.request, errors)
        if (days := max(map(len, _series(errors)), default=1)) > 1:
            yield Fault(path="$.errors", cause=f"must hold one day, but holds {days}")
    # Whether a line is out for a whole horizon is a question for the new one.
    rerated = {"out_of_service": False, "limit_mw": 0.0}
    changes = [
        c.model_copy(update=rerated) if c.line and c.out_of_service else c for c in given.changes
    ]
    request = given.request.model_copy(update={"changes": changes, "initial_state": given.state})
    for rule in (each_change, carried_units, carried_levels):
        for (field, *steps), cause in rule(Context(request), request):
            yield Fault(path=json_path((str(field).removeprefix("initial_"), *steps)), cause=cause)


def _first_period(given: ResolveRequest) -> int:
    forecast, path, cause = given.request.forecast, "$.start", ""
    if given.start is None and given.errors:
        first, path = _periods_known(given.errors), "$.errors"
    elif given.start is None:
        first = max(first_period_of(given.forecast, forecast), 0) if given.forecast else 0
        cause = "is required, to say when `state` holds" if given.state else ""
    elif not isinstance(given.start, int) and forecast.start is None:
        first, cause = 0, "is a time, so the forecast needs a start; or give a period's number"
    elif abs((exact := position(given.start, forecast)) - (first := round(exact))) > 1e-6:
        cause = f"is within a period: the next begins at {forecast.time_of(int(np.ceil(exact)))}"
    if first < 0:
        cause = f"is before the horizon, which starts at {forecast.time_of(0)}"
    elif first >= forecast.periods:
        cause = f"leaves none of the horizon's {forecast.periods} periods to solve"
    if cause:
        raise InvalidInputError([Fault(path=path, cause=cause)])
    return first


def _state_before(given: ResolveRequest, first: int) -> State:
    """Under the changes that had begun by then, but for a line out for part of the horizon."""
    old, periods = given.request, given.request.forecast.periods
    changes = zip(change_paths(old, given.changes), [*old.changes, *given.changes], strict=True)
    past = {
        path: change
        for path, change in changes
        if change in old.changes
        or (
            (span := change.periods(old.forecast))
            and span[0] < first
            and not (change.line and change.out_of_service and len(span) < periods)
        )
    }
    request = old.model_copy(update={"changes": list(past.values())})
    request = settled(validated(request, list(past)) if past else request)
    case = Case(request)
    on = still_possible(case, given.schedule.commitment)
    power = {u: np.multiply(mw, on[u]).tolist() for u, mw in given.schedule.dispatch_mw.items()}
    schedule = given.schedule.model_copy(update={"commitment": on, "dispatch_mw": power})
    if given.errors:
        so_far = {"request": request, "schedule": schedule, "errors": _until(given.errors, first)}
        return dispatch_schedule(so_far).days[0].end_state
    system = System(case)
    done = admit(system, schedule).schedule
    tables = done.on, done.dispatch[system.sources.units], done.level
    return end_state(case, *(table[:, :first] for table in tables))


def _open_cycles(given: ResolveRequest, rest: Request) -> None:
    """A cyclic store must come back to where the day began, not to where it is now."""
    if any(store.cyclic for store in rest.network.storage):
        system = System(Case(settled(given.request)))
        levels = store_levels(system, given.schedule)[:, -1].clip(0).tolist()
        for store, level in zip(rest.network.storage, levels, strict=True):
            if store.cyclic:
                store.cyclic = False
                store.final_min_level_mwh = store.final_max_level_mwh = level


def _assumptions(given: ResolveRequest, first: int) -> Iterator[str]:
    network, measured = given.request.network, given.state or State()
    unmeasured = len(network.thermal_units) - len(measured.thermal_units)
    unmeasured += len(network.storage) - len(measured.storage_levels_mwh)
    known = _periods_known(given.errors) if given.errors else 0
    if unmeasured and known < first:
        yield (
            f"There are no errors for {runs_in_words(range(known, first))}, so the state is that "
            "of a forecast that came true there, but for what `state` names."
        )


def _series(errors: Errors) -> list[list[list[float]]]:
    return [*errors.renewables.values(), *errors.loads.values()]


def _periods_known(errors: Errors) -> int:
    return len(_series(errors)[0][0])


def _until(errors: Errors, periods: int) -> dict[str, Any]:
    """Cut short, or filled up with no error."""
    return {
        group: {name: [(day + [0.0] * periods)[:periods]] for name, (day,) in series.items()}
        for group, series in errors
        if group in SeriesDays.model_fields
    }
