"""A request with what has become known since: a newer forecast, and further changes."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..case.changes import Change, position
from ..case.faults import Fault, InvalidInputError
from ..case.forecast import Forecast
from ..case.indexed import Case
from ..case.network import Renewable
from ..case.request import Request
from ..case.validation import parse_request
from ..case.validation.paths import json_path
from .schema import NewerForecast

GROUPS = ("renewables", "loads")


def with_news(request: Request, newer: NewerForecast | None, changes: Sequence[Change]) -> Request:
    """Raises `InvalidInputError`, with the paths of an input that has these three fields."""
    origins = change_paths(request, changes)
    request = with_forecast(request, newer)
    return validated(request.model_copy(update={"changes": [*request.changes, *changes]}), origins)


def change_paths(request: Request, changes: Sequence[Change]) -> list[str]:
    own = [f"$.request.changes[{index}]" for index in range(len(request.changes))]
    return own + [f"$.changes[{index}]" for index in range(len(changes))]


def idle_changes(forecast: Forecast, changes: Sequence[Change]) -> list[str]:
    """A warning, if any of these valid changes lies outside the horizon."""
    idle = [f"changes[{k}]" for k, change in enumerate(changes) if not change.periods(forecast)]
    return [f"Outside the horizon, and so without effect: {', '.join(idle)}."] if idle else []


def validated(request: Request, origins: Sequence[str]) -> Request:
    """For a request that was put together here. `origins` has the path of each of its changes."""
    try:
        return parse_request(request)
    except InvalidInputError as error:
        for fault in error.faults:
            if change := re.fullmatch(r"\$\.changes\[(\d+)\](.*)", fault.path):
                fault.path = origins[int(change[1])] + change[2]
            elif not fault.path.startswith(("$.forecast", "$.options")):
                fault.path = f"$.request{fault.path[1:]}"
        raise


def with_forecast(request: Request, newer: NewerForecast | None) -> Request:
    if newer is None:
        return request
    old = request.forecast
    if faults := list(_forecast_faults(old, newer)):
        raise InvalidInputError(faults)
    first = first_period_of(newer, old)
    series = {
        group: {
            name: _overlaid(values, getattr(newer, group).get(name, []), first)
            for name, values in getattr(old, group).items()
        }
        for group in GROUPS
    }
    farms = [
        _keeping_its_share(farm, old.renewables[farm.id], series["renewables"][farm.id])
        for farm in request.network.renewables
    ]
    network = request.network.model_copy(update={"renewables": farms})
    return request.model_copy(
        update={"forecast": old.model_copy(update=series), "network": network}
    )


def first_period_of(newer: NewerForecast, old: Forecast) -> int:
    """Negative if it begins before the horizon."""
    return round(position(newer.start, old)) if newer.start else old.periods - _length(newer)


def still_possible(case: Case, commitment: Mapping[str, Sequence[int]]) -> dict[str, list[int]]:
    """The commitment, as outages and fixed periods leave it.

    A unit that they stop serves its minimum down time, and comes back only for a whole run.
    """
    units, possible = case.units, {}
    for row, unit in enumerate(case.network.thermal_units):
        planned, out = np.array(commitment[unit.id]), units.out_of_service[row]
        fixed = np.array(unit.fixed_commitment or [None] * case.periods, dtype=float)
        on = np.where(out, 0, np.where(np.isnan(fixed), planned, fixed)).astype(int)
        is_free = fixed != 1
        for t in range(case.periods) if (on != planned).any() else ():
            was_on = on[t - 1] if t else units.initial_on[row]
            run = int(on[t:].cumprod().sum())
            is_brief = run < units.min_up[row] and t + run < case.periods and not out[t + run]
            if was_on and not on[t]:
                on[t : t + units.min_down[row]] *= ~is_free[t : t + units.min_down[row]]
            elif not was_on and is_brief and is_free[t : t + run].all():
                on[t : t + run] = 0
        possible[unit.id] = on.tolist()
    return possible


def _length(newer: NewerForecast) -> int:
    return max(map(len, [*newer.renewables.values(), *newer.loads.values()]), default=0)


def _overlaid(old: list[float], new: list[float], first: int) -> list[float]:
    return [new[t - first] if 0 <= t - first < len(new) else mw for t, mw in enumerate(old)]


def _keeping_its_share(farm: Renewable, old: list[float], new: list[float]) -> Renewable:
    """As in a scenario, what must be taken follows what is available."""
    if old == new or not np.any(farm.min_mw):
        return farm
    share = np.divide(farm.min_mw, np.where(old, old, np.inf)).clip(0, 1)
    return farm.model_copy(update={"min_mw": (share * new).tolist()})


def _forecast_faults(old: Forecast, newer: NewerForecast) -> Iterator[Fault]:
    if not (length := _length(newer)):
        yield Fault(path="$.forecast", cause="holds no series")
        return
    for group in GROUPS:
        for name, values in getattr(newer, group).items():
            path = json_path(("forecast", group, name))
            if name not in getattr(old, group):
                yield Fault(path=path, id=name, cause=f"no such id in network.{group}")
            elif len(values) != length:
                cause = f"has {len(values)} values, but another series has {length}"
                yield Fault(path=path, id=name, cause=cause)
    if newer.period_minutes not in (None, old.period_minutes):
        cause = f"the request's periods last {old.period_minutes:g} minutes"
        yield Fault(
            path="$.forecast.period_minutes", cause=f"is {newer.period_minutes:g}, but {cause}"
        )
    elif cause := _misplaced(old, newer, length):
        yield Fault(path="$.forecast.start", cause=cause)


def _misplaced(old: Forecast, newer: NewerForecast, length: int) -> str:
    if newer.start is None:
        is_long = length > old.periods
        return f"is required to place {length} values in {old.periods} periods" * is_long
    if (start := old.time_of(0)) is None:
        return "is a time, but the request's forecast has no start"
    first, begins = position(newer.start, old), start.isoformat(timespec="minutes")
    if abs(first - round(first)) > 1e-6:
        return f"is not the start of a period: the horizon starts at {begins}"
    if not -length < round(first) < old.periods:
        return f"puts it outside the horizon, which starts at {begins}"
    return ""
