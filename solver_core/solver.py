"""From a request to its result."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from threadpoolctl import ThreadpoolController

from .answer.assembly import Assembly
from .benders.loop import Benders
from .benders.run import Run, StoppedError
from .benders.search import search
from .case.indexed import Case
from .case.request import Request
from .case.validation import parse_request
from .grid.system import System
from .monitor import Monitor
from .result import Result
from .uncertainty.fit import fit_set

_THREAD_POOLS = ThreadpoolController()


def solve(request: Request | Mapping[str, Any], monitor: Monitor | None = None) -> Result:
    """The cheapest schedule that is proved to survive every error in the request's set.

    Raises `InvalidInputError` for a bad request. An infeasible one is a result like any other.
    """
    request, monitor = parse_request(request), monitor or Monitor()
    # The matrices are small, and BLAS threads would only take a core from the tree search.
    with _THREAD_POOLS.limit(limits=1, user_api="blas"):
        run = Run(request.options, monitor)
        system = System(Case(request))
        with run.in_phase("fitting"):
            errors = fit_set(system.case, system.grid)
        benders = Benders(system, errors, run)
        assembly = Assembly(benders)
        if on_schedule := monitor.on_schedule:
            run.on_best = lambda incumbent: on_schedule(assembly.result(incumbent))
        with suppress(StoppedError):
            search(benders)
        with run.in_phase("result"):
            result = assembly.result(run.best or run.unproven)
    result.timings_s = {phase: round(seconds, 3) for phase, seconds in run.timings_s.items()}
    return result
