"""From a schedule and the errors that came to what each unit should do."""

from collections.abc import Mapping
from dataclasses import replace
from time import monotonic
from typing import Any

import numpy as np

from ..answer.carry import end_state, startup_cost
from ..answer.links import link_tables
from ..answer.slack import penalty_per_mwh
from ..answer.tables import store_tables
from ..arrays import Floats
from ..blas import one_blas_thread
from ..case.indexed import by_id, ids_of
from ..case.size import PowerUnit
from ..case.uncertainty import Errors
from ..check.forecast_case import admit
from ..check.given import given_bands, read_given
from ..check.replay import periods_inside, possible_days
from ..check.schema import DispatchedDay, DispatchRequest, DispatchResult, GivenSchedule
from ..check.wording import runs_in_words
from ..grid.system import System
from ..monitor import Monitor, Progress
from ..recourse.instance import Instance
from ..recourse.trial import violations
from ..result import Cost, Violation
from ..schedule import Schedule, switches
from .day import Course, Dispatcher


def dispatch_schedule(
    request: DispatchRequest | Mapping[str, Any], monitor: Monitor | None = None
) -> DispatchResult:
    """Run any schedule through days of errors. Once stopped, it returns the days done."""
    given = read_given(DispatchRequest, request)
    unit = PowerUnit.suiting(given.request)
    with one_blas_thread():
        return unit.in_mw(_dispatch(unit.restate(given), monitor or Monitor()))


def dispatcher_for(instance: Instance, admitted: Schedule, given: GivenSchedule) -> Dispatcher:
    case, share = instance.case, np.array(given.secured_share) if given.secured_share else None
    schedule = replace(admitted, share=share)
    banded = given_bands(instance.system, schedule, given)
    stores = [
        case.table(getattr(given.storage[s.id], name) for s in case.network.storage)
        for name in ("charge_mw", "discharge_mw")
    ]
    return Dispatcher(instance, schedule, banded, np.array([*stores, schedule.level]))


def broken_limits(system: System, course: Course) -> list[Violation]:
    """None, if together they are within the tolerance."""
    done = course.responses
    broken = [v for t, each in enumerate(done) for v in violations(system, each, np.array([t]))]
    tolerated = system.case.period_tolerance_mw * len(done)
    return broken if sum(violation.mw for violation in broken) > tolerated else []


def _dispatch(given: DispatchRequest, monitor: Monitor) -> DispatchResult:
    began, instance = monotonic(), Instance(given.request)
    system, case = instance.system, instance.case
    admitted = admit(system, given.schedule)
    schedule, share = admitted.schedule, np.array(given.schedule.secured_share)
    dispatcher = dispatcher_for(instance, schedule, given.schedule)

    errors, periods = _padded(given.errors, case.periods)
    days, warnings = possible_days(system, errors)
    if admitted.faults:
        warnings.append("The schedule breaks limits before any error: see schedule_faults.")
    if instance.is_uncertain and not dispatcher.is_banded:
        warnings.append("The schedule has no non-anticipative bands, so a day in the set may fail.")
    if partly := runs_in_words(np.flatnonzero(share < 1).tolist()):
        warnings.append(
            f"The schedule secures only a share of the set in {partly}, so errors in the set "
            "may fail there."
        )
    result = DispatchResult(
        name=given.request.name, days=[], schedule_faults=admitted.faults, warnings=warnings
    )
    for number, day in enumerate(days):
        if monitor.stopped:
            result.stop_reason = "cancelled"
            break
        course = dispatcher.run((case.series.forecast + day)[:, :periods])
        done = _tables(system, schedule, course)
        done.date = errors.dates[number] if errors.dates else None
        done.down_room_mw, done.up_room_mw = (round(float(mw), 6) for mw in dispatcher.room(course))
        if given.request.uncertainty:
            inside = periods_inside(instance.errors, day[:, :periods])
            done.in_set_so_far = inside == periods
            done.left_set_in_period = None if done.in_set_so_far else inside
            done.in_set = done.in_set_so_far if periods == case.periods else None
        result.days.append(done)
        elapsed_s = round(monotonic() - began, 3)
        monitor.report(
            Progress(phase="day", iteration=number + 1, total=len(days), elapsed_s=elapsed_s)
        )
    return result


def _padded(errors: Errors, periods: int) -> tuple[Errors, int]:
    """With no error in the periods that have not come, and how many have."""
    groups = {"renewables": errors.renewables, "loads": errors.loads}
    known = max(len(days[0]) for group in groups.values() for days in group.values())
    rest = [0.0] * (periods - known)
    whole = {
        name: {series: [day + rest for day in days] for series, days in group.items()}
        for name, group in groups.items()
    }
    return errors.model_copy(update=whole), known


def _tables(system: System, schedule: Schedule, course: Course) -> DispatchedDay:
    case, sources, network = system.case, system.sources, system.case.network
    units, periods = case.units, len(course.responses)
    dispatch = np.hstack([response.dispatch for response in course.responses])
    on, power, stores = (
        course.on[:, :periods],
        course.power[:, :periods],
        course.stores[..., :periods],
    )
    broken = broken_limits(system, course)

    def priced(prices: Floats, table: Floats) -> float:
        return float(np.vdot(prices[:, :periods], table)) * case.hours

    start, (flows, losses) = system.stores.start(schedule.level), link_tables(system, dispatch)
    use = {
        "charge": stores[0],
        "discharge": stores[1],
        "spill": system.stores.spill_mw(start, *stores),
    }
    costs = {
        "energy": units.hourly_cost(course.on, course.power)[:, :periods].sum() * case.hours,
        "startup": startup_cost(case, on),
        "shutdown": units.shutdown_cost @ switches(units, on)[1].sum(axis=1),
        "renewables": priced(
            case.table(f.cost_per_mwh for f in network.renewables), dispatch[sources.farms]
        ),
        "storage": sum(
            priced(system.stores.table(f"{k}_cost_per_mwh"), mw) for k, mw in use.items()
        ),
        "hvdc_links": priced(system.links.price, dispatch[sources.hvdc]),
        "responsive_load": -priced(
            case.table(x.value_per_mwh for x in network.responsive_loads),
            dispatch[sources.responsive],
        ),
        "penalties": sum((penalty_per_mwh(case.request, v) or 0) * v.mw for v in broken)
        * case.hours,
    }
    return DispatchedDay(
        commitment=dict(zip(units.ids, on.round().astype(int).tolist(), strict=True)),
        dispatch_mw=by_id(units.ids, power * on),
        renewable_dispatch_mw=by_id(ids_of(network.renewables), dispatch[sources.farms]),
        responsive_load_mw=by_id(ids_of(network.responsive_loads), dispatch[sources.responsive]),
        hvdc_flows_mw=flows,
        hvdc_losses_mw=losses,
        storage=store_tables(system, start, *stores),
        cost=Cost(total=sum(costs.values()), **costs),
        violation_mwh=round(sum(violation.mw for violation in broken) * case.hours, 9),
        violations=broken,
        end_state=end_state(case, on, power * on, stores[2]),
        end_state_at=case.request.forecast.time_of(periods),
    )
