"""The flows of a result's worst scenario, under the dispatch that an operator would be given."""

import numpy as np

from ..answer.links import link_tables
from ..case.fields import Output, Table
from ..case.indexed import by_id
from ..case.request import Request
from ..case.size import PowerUnit
from ..check.forecast_case import admit
from ..check.given import read_given
from ..check.schema import DispatchRequest
from ..dispatch.run import broken_limits, dispatcher_for
from ..linear_program import SolverError
from ..recourse.instance import Instance
from ..recourse.trial import actual_values
from ..result import Result
from .schema import WorstDay


class WorstFlows(Output):
    """A document, so that its unit of power can be restated."""

    day: WorstDay | None = None
    line_flows_mw: Table = {}
    hvdc_flows_mw: Table = {}


def worst_flows(request: Request, result: Result, periods: int) -> WorstFlows:
    """In the first `periods`. Empty if the result has no worst scenario, or HiGHS fails on it."""
    if not (worst := result.security.worst_scenario):
        return WorstFlows()
    errors = {group: {id: [day] for id, day in table.items()} for group, table in worst.scenario}
    given = read_given(DispatchRequest, {"request": request, "schedule": result, "errors": errors})
    unit = PowerUnit.suiting(given.request)
    try:
        return unit.in_mw(_redispatch(unit.restate(given), periods))
    except SolverError:
        return WorstFlows()


def _redispatch(given: DispatchRequest, periods: int) -> WorstFlows:
    instance = Instance(given.request)
    system, series = instance.system, instance.case.series
    dispatcher = dispatcher_for(instance, admit(system, given.schedule).schedule, given.schedule)
    actual = actual_values(system, series.stack(given.errors)[0])[:, :periods]
    course = dispatcher.run(actual)
    dispatch = np.hstack([response.dispatch for response in course.responses])
    change = series.net_load_sign @ (actual - series.forecast[:, :periods])
    flows = system.grid.flows(system.sources.placement @ dispatch)
    return WorstFlows(
        day=WorstDay(net_load_change_mw=change.tolist(), violations=broken_limits(system, course)),
        line_flows_mw=by_id(system.grid.line_ids, flows),
        hvdc_flows_mw=link_tables(system, dispatch)[0],
    )
