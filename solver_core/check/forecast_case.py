"""The limits that a given schedule breaks before any error comes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..answer.links import fill_links
from ..answer.tables import store_tables
from ..arrays import Floats
from ..case.indexed import Case, by_id, ids_of
from ..case.request import Request, State
from ..case.units import after, before
from ..grid.system import System
from ..recourse.redispatch import Response
from ..recourse.trial import violations
from ..result import ReserveHolders, Result, Security, Violation
from ..schedule import Schedule
from ..verify.day import Day
from ..verify.reserves import Holdings
from ..verify.resources import Resources
from ..verify.slack import Slack
from ..verify.thermal import Fleet
from .given import read_schedule
from .schema import GivenSchedule
from .wording import describe

MOST_FAULTS = 100


class Admitted(NamedTuple):
    """A given schedule as arrays, and what is wrong with its forecast case."""

    schedule: Schedule
    """Outputs that a unit cannot give are cut to its limits, so that no trial counts on them."""
    faults: list[str]
    violations: list[Violation]
    """Those of the faults that concern the network."""


def admit(system: System, given: GivenSchedule) -> Admitted:
    case, schedule = system.case, read_schedule(system, given)
    day = Day(case.request, _as_result(system, schedule, given))
    fleet, others = Fleet(day), Resources(day)
    faults = [*fleet.check_commitment(), *fleet.check_output(), *others.check()]
    faults += Holdings(fleet, others).check(Slack(day))

    periods, dispatch = np.arange(case.periods), schedule.dispatch
    overloads = system.limits.overloads(dispatch, periods, schedule.overloads)
    broken = violations(system, Response(dispatch, system.balance @ dispatch, overloads), periods)
    broken = sorted(
        (v for v in broken if v.mw > case.tolerance_mw), key=lambda v: (v.period, -v.mw)
    )
    faults += map(describe, broken)
    if (unlisted := len(faults) - MOST_FAULTS) > 0:
        faults[MOST_FAULTS:] = [f"and {unlisted:,} more"]

    possible = dispatch.copy()
    power = possible[system.sources.units].clip(fleet.floor, np.maximum(fleet.ceiling, fleet.floor))
    possible[system.sources.units] = power
    return Admitted(
        replace(schedule, dispatch=possible).with_unit_band(power, power), faults, broken
    )


def commitment_faults(request: Request, commitment: dict[str, list[int]]) -> list[str]:
    """The units' own rules that a commitment breaks, whatever their outputs."""
    result = Result(
        outcome="feasible",
        security=Security(verdict="not_checked"),
        commitment=commitment,
        dispatch_mw={unit: [0.0] * len(on) for unit, on in commitment.items()},
    )
    return list(Fleet(Day(request, result)).check_commitment())


def _as_result(system: System, schedule: Schedule, given: GivenSchedule) -> Result:
    """What the verifier reads, with the tables that follow from the others filled in."""
    case, network = system.case, system.case.network
    power, farms = schedule.dispatch[system.sources.units], ids_of(network.renewables)
    generated, level = schedule.dispatch[system.sources.farms], schedule.level
    handed_over = level[:, case.request.forecast.binding_periods - 1]
    final = dict(zip(ids_of(network.storage), handed_over.tolist(), strict=True))
    uses = [given.storage[store.id] for store in network.storage]
    use = (case.table(getattr(each, way) for each in uses) for way in ("charge_mw", "discharge_mw"))
    storage = store_tables(system, system.stores.start(level), *use, level)
    for made, told in zip(storage.values(), uses, strict=True):
        made.spill_mw = told.spill_mw or made.spill_mw
    products = {
        name: ReserveHolders(**vars(its)) for name, its in given.reserve_products_mw.items()
    }
    most = by_id(case.units.ids, _most_reserve(case, schedule, power))
    result = Result(
        outcome="feasible",
        security=Security(verdict="not_checked"),
        commitment={unit: list(on) for unit, on in given.commitment.items()},
        dispatch_mw=given.dispatch_mw,
        reserve_mw=given.reserve_mw if products else most,
        reserve_products_mw=products,
        renewable_dispatch_mw=by_id(farms, generated),
        curtailment_mw=by_id(farms, case.series.forecast[: len(farms)] - generated),
        responsive_load_mw=given.responsive_load_mw,
        storage=storage,
        end_state=State.model_construct(storage_levels_mwh=final),
    )
    fill_links(result, system, schedule)
    return result


def _most_reserve(case: Case, schedule: Schedule, power: Floats) -> Floats:
    units = case.units
    ramped = before(power, units.initial_mw) + units.rise_limit
    top = np.minimum(units.max_mw, np.where(schedule.start > 0, units.startup_limit, ramped))
    top = np.where(after(schedule.stop, 0.0) > 0, np.minimum(top, units.shutdown_limit), top)
    return np.asarray((top * schedule.on - power).clip(0, units.reserve_limit[:, None]))
