"""The limits that a schedule pays to break."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..case.indexed import by_id, ids_of
from ..case.request import Request
from ..grid.system import System
from ..result import Table, Violation
from ..schedule import Schedule

VISIBLE_MW = 1e-7


def slack_used(
    system: System, schedule: Schedule, reserve_shortfall: Floats
) -> list[tuple[Violation, float]]:
    """Each slack with its price a MWh."""
    case, sources, limits = system.case, system.sources, system.limits
    penalties, used = case.request.penalties, []

    for bus, period, mw in _entries(schedule.high[sources.unserved]):
        name = case.bus_ids[sources.unserved_buses[bus]]
        violation = Violation(kind="unserved_load", id=name, period=period, mw=mw)
        used.append((violation, penalties.unserved_load_per_mwh))
    for bus, period, mw in _entries(schedule.high[sources.surplus]):
        violation = Violation(kind="surplus", id=case.bus_ids[bus], period=period, mw=mw)
        used.append((violation, penalties.surplus_per_mwh))
    for account, paid in schedule.overloads.mw.items():
        for _, period, mw in _entries(paid[None]):
            used.append((limits.violation(*account, period, mw), limits.penalty(account)))
    for zone, period, mw in _entries(reserve_shortfall):
        reserve = case.network.reserves[zone]
        violation = Violation(kind="reserve_shortfall", id=reserve.id, period=period, mw=mw)
        price = reserve.shortfall_penalty_per_mwh or penalties.reserve_shortfall_per_mwh
        used.append((violation, price))
    return sorted(((v, price or 0.0) for v, price in used), key=lambda entry: entry[0].period)


def penalty_per_mwh(request: Request, violation: Violation) -> float | None:
    """None if the request forbids it."""
    given, network = request.penalties, request.network
    if violation.kind == "unserved_load":
        return given.unserved_load_per_mwh
    if violation.kind == "surplus":
        return given.surplus_per_mwh
    if violation.kind == "reserve_shortfall":
        own = {each.id: each.shortfall_penalty_per_mwh for each in network.reserves}
        return own[violation.id] or given.reserve_shortfall_per_mwh
    if given.outage_overload_per_mwh and violation.outage in ids_of(network.lines):
        return given.outage_overload_per_mwh
    elements = network.lines if violation.kind == "overload" else network.interfaces
    own = {each.id: each.overload_penalty_per_mwh for each in elements}
    return own[violation.id] or given.overload_per_mwh


def where_any(ids: list[str], table: Floats) -> Table:
    """Without the rows that hold nothing."""
    return {name: row for name, row in by_id(ids, table).items() if max(row) > VISIBLE_MW}


def _entries(table: Floats) -> Iterator[tuple[int, int, float]]:
    for row, period in np.argwhere(table > VISIBLE_MW).tolist():
        yield row, period, float(table[row, period])
