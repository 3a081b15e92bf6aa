"""The highest confidence that the linear relaxation admits. No schedule exists above it."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..benders.forecast_cost import ForecastCost
from ..benders.loop import Benders
from ..benders.periods import PeriodSeparator
from ..benders.run import Run
from ..case.faults import InvalidInputError
from ..case.request import Options, Request
from ..commitment.formulation import formulate
from ..commitment.master import Master
from ..commitment.network import NetworkRows
from ..monitor import Monitor
from ..recourse.instance import Instance
from ..search.search import Search
from ..security.finding import Effort
from ..security.periods import PeriodChecker
from ..stopping import StoppedError, interruptible

CONFIDENCE_STEPS = 1000


def at_confidence(request: Request, step: int) -> Request:
    """Costs stay in: without them the master is so degenerate that it takes far longer."""
    assert request.uncertainty is not None
    smaller = request.uncertainty.model_copy(update={"confidence": step / CONFIDENCE_STEPS})
    return request.model_copy(update={"uncertainty": smaller, "warm_start": None})


def bracket(instance: Instance, failed: int, should_stop: Callable[[], bool]) -> tuple[int, int]:
    """The step at which a schedule was proved, or 0, and the lowest at which none was found.

    It bisects on one warm master, and looks for a schedule only at the end. Sets grow with the
    confidence, so the cuts of a trial that passes hold in all later ones.
    """
    system, request = instance.system, instance.case.request
    asked = request.options
    options = Options(relative_gap=1, redispatch=asked.redispatch, reproducible=asked.reproducible)
    run = Run(options, Monitor(should_stop=should_stop))
    stage = formulate(system, scenarios=True, share=np.ones(instance.case.periods)).first_stage
    master = Master(system, stage)
    master.lp.should_stop, run.deadline_s = should_stop, np.inf
    network, admitted, search = NetworkRows(master, scenarios=True), 0, None
    forecast = Benders(network, PeriodSeparator(network, None), ForecastCost(master), run)
    with suppress(StoppedError, InvalidInputError), interruptible(should_stop):
        point = forecast.converge(None)
        while point and failed - admitted > 1:
            middle, basis, known = (admitted + failed) // 2, master.lp.basis, master.row_count
            smaller = Instance(at_confidence(request, middle))
            smaller.system = system  # The master is stated on it, and it covers any smaller set.
            periods = PeriodSeparator(network, checker := PeriodChecker(smaller, should_stop))
            master.add([network.cut_row(cut) for cut in checker.reserve_cuts(point.schedule)])
            if forecast.using(periods).converge(Effort.EXPLORE):
                admitted, search = middle, Search(smaller, forecast.using(periods), periods)
            else:
                failed, run.lower_bound = middle, -np.inf
                master.withdraw_cuts(known)
                master.lp.restore(basis)
        if search:
            failed = admitted
            search.solve()
    return (admitted, admitted + 1) if run.best else (0, failed)
