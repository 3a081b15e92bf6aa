"""An independent check of a result against its request.

This package imports the schemas and the tolerance, and nothing else of the solver, so that a
mistake in the model is not repeated here. It checks the forecast case, the bands and the units that
stand by. It does not know the set.
"""

from ..case.request import Request
from ..result import Result
from . import claims, costs, network, outages, resources, standby, thermal, unit_loss
from .day import Day, MalformedError
from .reserves import Holdings
from .slack import Slack
from .stores import StoreReach


def verify(request: Request, result: Result) -> list[str]:
    """Every way in which the result breaks the (valid) request or misreports itself."""
    if result.outcome in ("infeasible", "no_schedule"):
        return list(claims.check_absence(result))
    try:
        day = Day(request, result)
        fleet, others, slack = thermal.Fleet(day), resources.Resources(day), Slack(day)
        holdings = Holdings(fleet, others)
        flow = network.PowerFlow(day, fleet, others, slack)
        return [
            *fleet.check_commitment(),
            *fleet.check_output(),
            *holdings.check(slack),
            *fleet.check_bands(),
            *fleet.check_end_state(),
            *standby.check_standby(fleet),
            *others.check(),
            *StoreReach(others).check_bands(),
            *slack.check(),
            *flow.check(),
            *outages.check_line_outages(flow),
            *unit_loss.check_unit_losses(flow),
            *costs.check_costs(day, fleet, others, slack, holdings.cost),
            *claims.check_claims(day),
        ]
    except MalformedError as error:
        return [str(error)]
