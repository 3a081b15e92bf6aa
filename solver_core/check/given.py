"""From a schedule that a user brings to arrays."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import BaseModel

from ..arrays import Floats
from ..case.alignment import aligned_days
from ..case.faults import Fault, InvalidInputError
from ..case.indexed import Case, Identified, ids_of
from ..case.request import Request
from ..case.settling import settled
from ..case.uncertainty import Errors
from ..case.validation import error_day_faults, parse
from ..case.validation.paths import Path, json_path
from ..grid.system import System
from ..recourse.redispatch import Redispatch
from ..schedule import Schedule, is_ramp_safe, switches, with_full_reach, with_store_reach
from .news import with_news
from .schema import CheckRequest, DispatchRequest, GivenSchedule, ReplayRequest

Given = TypeVar("Given", CheckRequest, ReplayRequest, DispatchRequest)


def read_given(model: type[Given], data: object) -> Given:
    """Checked, with its request settled and any whole days of errors cut to the horizon."""
    given = parse(model, data)
    refuse_misfits(given)
    errors, request = given.errors, given.request
    if isinstance(given, CheckRequest) and (given.forecast or given.changes):
        request = with_news(request, given.forecast, given.changes)
    if errors and not isinstance(given, DispatchRequest):
        errors = aligned_days(errors, given.request.forecast)
    return given.model_copy(update={"request": settled(request), "errors": errors})


def refuse_misfits(given: CheckRequest | ReplayRequest | DispatchRequest) -> None:
    """Raise `InvalidInputError` unless the schedule and the errors fit the request."""
    faults = list(schedule_faults(given.request, given.schedule))
    if isinstance(given, DispatchRequest):
        faults += faults_so_far(given.request, given.errors)
    elif isinstance(given, CheckRequest) and given.keeps_only_commitment:
        faults += _news_faults(given)
    elif given.errors is not None:
        faults += error_day_faults(given.request, given.errors, ("errors",))
    elif isinstance(given, ReplayRequest) and given.request.uncertainty is None:
        faults.append(Fault(path="$.errors", cause="is required, as the request has no history"))
    if faults:
        raise InvalidInputError(faults)


def faults_so_far(request: Request, errors: Errors) -> list[Fault]:
    """In days of errors that begin with the horizon, and may stop before it ends."""
    # As in a replay, the days' own forecasts play no part, so they may be whole.
    days = errors.model_copy(update={"forecasts": None})
    faults = error_day_faults(_so_far(request, errors), days, ("errors",), exact=True)
    start, begins = request.forecast.time_of(0), errors.day_start
    if start and errors.timezone:
        start = start.astimezone(ZoneInfo(errors.timezone))
    if start and begins and begins.replace(tzinfo=None) != start.time():
        cause = f"is {begins:%H:%M}, but these errors must begin with the horizon, at {start:%H:%M}"
        faults.append(Fault(path="$.errors.day_start", cause=cause))
    return faults


def _news_faults(given: CheckRequest) -> list[Fault]:
    if given.errors:
        cause = "cannot be given with commitment_only, forecast or changes: those check the set"
        return [Fault(path="$.errors", cause=cause)]
    try:
        with_news(given.request, given.forecast, given.changes)
    except InvalidInputError as error:
        return error.faults
    return []


def _so_far(request: Request, errors: Errors) -> Request:
    """The request, with its forecast cut to the periods that the first day of errors has."""
    forecast = request.forecast
    rows = (day for days in [*errors.renewables.values(), *errors.loads.values()] for day in days)
    periods = len(next(rows, ())) or forecast.periods
    cut = {
        group: {name: values[:periods] for name, values in getattr(forecast, group).items()}
        for group in ("renewables", "loads")
    }
    return request.model_copy(update={"forecast": forecast.model_copy(update=cut)})


def read_schedule(system: System, given: GivenSchedule) -> Schedule:
    """Its bands are its base dispatch."""
    case, sources, network = system.case, system.sources, system.case.network
    on = _table(case, network.thermal_units, given.commitment)
    net_discharge = {
        name: np.subtract(store.discharge_mw, store.charge_mw)
        for name, store in given.storage.items()
    }
    dispatch = np.zeros((sources.count, case.periods))
    dispatch[sources.units] = _table(case, network.thermal_units, given.dispatch_mw)
    dispatch[sources.storage] = _table(case, network.storage, net_discharge)
    dispatch[sources.responsive] = _table(case, network.responsive_loads, given.responsive_load_mw)
    flows = _table(case, network.hvdc_links, given.hvdc_flows_mw)
    dispatch[sources.hvdc] = system.links.split(flows)
    told = case.table(given.hvdc_reversed.get(link.id) for link in network.hvdc_links)
    is_reversed = np.where(abs(flows) > case.tolerance_mw, flows < 0, told)[system.links.reversible]
    dispatch[sources.series] = case.series.forecast
    low, high = dispatch[sources.scheduled].copy(), dispatch[sources.scheduled].copy()
    tables = on, *switches(case.units, on), dispatch, low, high
    schedule = Schedule(*tables, level=store_levels(system, given), reversed_links=is_reversed)

    if given.renewable_dispatch_mw:
        dispatch[sources.farms] = _table(case, network.renewables, given.renewable_dispatch_mw)
    elif network.renewables:
        forecast_case = Redispatch(system, np.arange(case.periods))
        forecast_case.hold(schedule)
        dispatch[sources.farms] = forecast_case.solve(case.series.forecast).dispatch[sources.farms]
    return schedule


def store_levels(system: System, given: GivenSchedule) -> Floats:
    case, stores = system.case, system.stores
    uses = [given.storage[store.id] for store in case.network.storage]
    charge, discharge, spill, told = (
        case.table((getattr(use, field) for use in uses), np.nan)
        for field in ("charge_mw", "discharge_mw", "spill_mw", "level_mwh")
    )
    gained = charge * stores.stored - discharge * stores.drawn + stores.inflow
    levels, level = np.empty_like(told), stores.initial
    for t in range(case.periods):
        level = level * stores.kept[:, t] + gained[:, t]
        overflow = (level - stores.max_level[:, t]).clip(0, stores.inflow[:, t])
        level -= np.where(np.isnan(spill[:, t]), overflow, spill[:, t] * case.hours)
        levels[:, t] = level
    return np.where(np.isnan(told), levels, told)


def given_bands(system: System, schedule: Schedule, given: GivenSchedule) -> Schedule | None:
    """With its given bands and standby, cut to its reach, if those need no foresight."""
    if not given.band_mw:
        return None
    case, sources, quick = system.case, system.sources, system.quick_starts
    offered = case.table(given.standby_mw.get(case.units.ids[unit]) for unit in quick.units)
    standby = (offered > 0) * quick.may_call(schedule.on, schedule.start, schedule.stop)
    banded = with_store_reach(
        system, with_full_reach(system, replace(schedule, standby=standby, starts_at_will=True))
    )
    for rows, bands in (
        (sources.units, [given.band_mw[unit] for unit in case.units.ids]),
        (sources.storage, [given.storage[store.id].band_mw for store in case.network.storage]),
    ):
        base = schedule.dispatch[rows]
        low = case.table((band.low if band else None for band in bands), np.inf)
        high = case.table((band.high if band else None for band in bands), -np.inf)
        banded = banded.with_band(
            rows, low.clip(banded.low[rows], base), high.clip(base, banded.high[rows])
        )
    return banded if is_ramp_safe(system, banded) else None


def _table(case: Case, components: Sequence[Identified], rows: Mapping[str, Any]) -> Floats:
    return case.table(rows[component.id] for component in components)


def schedule_faults(request: Request, given: GivenSchedule) -> Iterator[Fault]:
    periods = request.forecast.periods
    lengths = {*map(len, given.commitment.values()), *map(len, given.dispatch_mw.values())}
    has_its_units = given.commitment.keys() == set(ids_of(request.network.thermal_units))
    if request.network.thermal_units and not lengths:
        yield Fault(path="$.schedule", cause="holds no schedule: its tables are empty")
    elif has_its_units and len(lengths) == 1 and 0 < (length := lengths.pop()) < periods:
        cause = (
            f"has {length} periods, but the forecast has {periods}. A re-solve's schedule goes "
            "with the request that the re-solve made"
        )
        yield Fault(path="$.schedule", cause=cause)
    else:
        yield from _table_faults(request, given)


def _table_faults(request: Request, given: GivenSchedule) -> Iterator[Fault]:
    network, periods = request.network, request.forecast.periods
    if given.secured_share and len(given.secured_share) != periods:
        cause = f"has {len(given.secured_share)} values, but the forecast has {periods} periods"
        yield Fault(path="$.schedule.secured_share", cause=cause)
    quick = [unit for unit in network.thermal_units if unit.quick_start]
    tables: list[tuple[str, str, Sequence[Identified], bool]] = [
        ("commitment", "thermal_units", network.thermal_units, True),
        ("dispatch_mw", "thermal_units", network.thermal_units, True),
        ("band_mw", "thermal_units", network.thermal_units, False),
        ("standby_mw", "thermal_units with quick_start", quick, False),
        ("renewable_dispatch_mw", "renewables", network.renewables, False),
        ("storage", "storage", network.storage, True),
        ("responsive_load_mw", "responsive_loads", network.responsive_loads, True),
        ("hvdc_flows_mw", "hvdc_links", network.hvdc_links, True),
        ("reserve_mw", "thermal_units", network.thermal_units, False),
    ]
    for field, group, components, required in tables:
        rows, known = getattr(given, field), dict.fromkeys(ids_of(components))
        for name in known if rows or required else ():
            if name not in rows:
                yield _fault((field, name), name, f"is required: network.{group} has this id")
        yield from _row_faults((field,), rows, group, components, periods)
    links = network.hvdc_links
    yield from _row_faults(("hvdc_reversed",), given.hvdc_reversed, "hvdc_links", links, periods)
    yield from _holder_faults(request, given)
    for store in network.storage:
        if store.cyclic and (use := given.storage.get(store.id)) and use.level_mwh is None:
            yield _fault(("storage", store.id, "level_mwh"), store.id, "is required: it is cyclic")


def _holder_faults(request: Request, given: GivenSchedule) -> Iterator[Fault]:
    network, field, periods = request.network, "reserve_products_mw", request.forecast.periods
    told = given.reserve_products_mw
    for name in dict.fromkeys(each.product for each in network.reserves):
        if name and name not in told:
            yield _fault((field, name), name, "is required: network.reserves asks for this product")
    yield from _row_faults((field,), told, "reserve_products", network.reserve_products, periods)
    for name, holders in told.items():
        for kind, rows in holders:
            group = "thermal_units" if kind == "units" else kind
            yield from _row_faults(
                (field, name, kind), rows, group, getattr(network, group), periods
            )


def _row_faults(
    path: Path, rows: Mapping[str, Any], group: str, components: Sequence[Identified], periods: int
) -> Iterator[Fault]:
    known = set(ids_of(components))
    for name, row in rows.items():
        if name not in known:
            yield _fault((*path, name), name, f"no such id in network.{group}")
        for steps, values in _lists(row):
            if len(values) != periods:
                cause = f"has {len(values)} values, but the forecast has {periods} periods"
                yield _fault((*path, name, *steps), name, cause)


def _lists(row: Any, path: Path = ()) -> Iterator[tuple[Path, list[float]]]:
    if isinstance(row, list):
        yield path, row
    elif isinstance(row, BaseModel):
        for name, part in vars(row).items():
            yield from _lists(part, (*path, name))


def _fault(path: Path, name: str, cause: str) -> Fault:
    return Fault(path=json_path(("schedule", *path)), id=name, cause=cause)
