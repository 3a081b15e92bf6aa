"""From a schedule that a user brings to arrays."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..case.faults import Fault, InvalidInputError
from ..case.indexed import Case, Identified, ids_of
from ..case.request import Request
from ..case.validation import error_day_faults
from ..case.validation.paths import Path, json_path
from ..grid.system import System
from ..recourse.redispatch import Redispatch
from ..schedule import Schedule, is_ramp_safe, switches, with_full_reach
from .schema import CheckRequest, GivenBand, GivenSchedule, ReplayRequest


def refuse_misfits(given: CheckRequest | ReplayRequest) -> None:
    """Raise `InvalidInputError` unless the schedule and the errors fit the request."""
    faults = list(_schedule_faults(given.request, given.schedule))
    if given.errors is not None:
        faults += error_day_faults(given.request, given.errors, ("errors",))
    elif isinstance(given, ReplayRequest) and given.request.uncertainty is None:
        faults.append(Fault(path="$.errors", cause="is required, as the request has no history"))
    if faults:
        raise InvalidInputError(faults)


def read_schedule(system: System, given: GivenSchedule) -> Schedule:
    """The units' bands are their base dispatch, and the links' are their corrective reach."""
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
    dispatch[sources.hvdc] = flow = _table(case, network.hvdc_links, given.hvdc_flows_mw)
    dispatch[sources.series] = case.series.forecast
    low, high = dispatch[sources.scheduled].copy(), dispatch[sources.scheduled].copy()
    schedule = Schedule(on, *switches(case.units, on), dispatch, low, high)

    if given.renewable_dispatch_mw:
        dispatch[sources.farms] = _table(case, network.renewables, given.renewable_dispatch_mw)
    elif network.renewables:
        forecast_case = Redispatch(system, np.arange(case.periods))
        forecast_case.hold(schedule)
        dispatch[sources.farms] = forecast_case.solve(case.series.forecast).dispatch[sources.farms]

    links = network.hvdc_links
    reach = case.table(link.corrective_mw for link in links)
    low[sources.hvdc] -= (flow - case.table(link.min_mw for link in links)).clip(0, reach)
    high[sources.hvdc] += (case.table(link.max_mw for link in links) - flow).clip(0, reach)
    return schedule


def given_bands(
    system: System, schedule: Schedule, bands: Mapping[str, GivenBand]
) -> Schedule | None:
    """The schedule with these bands, cut to its reach, if they are ramp-safe."""
    if not bands:
        return None
    case, rows, widest = system.case, system.sources.units, with_full_reach(system, schedule)
    power = schedule.dispatch[rows]
    low = case.table(bands[unit].low for unit in case.units.ids).clip(widest.low[rows], power)
    high = case.table(bands[unit].high for unit in case.units.ids).clip(power, widest.high[rows])
    banded = schedule.with_unit_band(low, high)
    return banded if is_ramp_safe(system, banded) else None


def _table(case: Case, components: Sequence[Identified], rows: Mapping[str, Any]) -> Floats:
    return case.table(rows[component.id] for component in components)


def _schedule_faults(request: Request, given: GivenSchedule) -> Iterator[Fault]:
    network, periods = request.network, request.forecast.periods
    if network.thermal_units and not given.commitment and not given.dispatch_mw:
        yield Fault(path="$.schedule", cause="holds no schedule: its tables are empty")
        return
    tables: list[tuple[str, str, Sequence[Identified], bool]] = [
        ("commitment", "thermal_units", network.thermal_units, True),
        ("dispatch_mw", "thermal_units", network.thermal_units, True),
        ("band_mw", "thermal_units", network.thermal_units, False),
        ("renewable_dispatch_mw", "renewables", network.renewables, False),
        ("storage", "storage", network.storage, True),
        ("responsive_load_mw", "responsive_loads", network.responsive_loads, True),
        ("hvdc_flows_mw", "hvdc_links", network.hvdc_links, True),
    ]
    for field, group, components, required in tables:
        rows, known = getattr(given, field), dict.fromkeys(ids_of(components))
        for name in known if rows or required else ():
            if name not in rows:
                yield _fault((field, name), name, f"is required: network.{group} has this id")
        for name, row in rows.items():
            if name not in known:
                yield _fault((field, name), name, f"no such id in network.{group}")
            lists = {(): row} if isinstance(row, list) else {(k,): v for k, v in vars(row).items()}
            for step, values in lists.items():
                if values is not None and len(values) != periods:
                    cause = f"has {len(values)} values, but the forecast has {periods} periods"
                    yield _fault((field, name, *step), name, cause)


def _fault(path: Path, name: str, cause: str) -> Fault:
    return Fault(path=json_path(("schedule", *path)), id=name, cause=cause)
