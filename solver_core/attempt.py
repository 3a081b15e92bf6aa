"""One search for a schedule. A solve makes one, and more to explain or to compare."""

from collections.abc import Callable
from contextlib import suppress

from .answer.assembly import Assembly
from .answer.slack import slack_used
from .benders.kkt import KktBenders
from .benders.loop import Benders
from .benders.run import Run, StoppedError
from .benders.worst_case import WorstCaseBenders, WorstCaseRun
from .case.indexed import Case
from .case.request import Options, Request
from .grid.system import System
from .monitor import Monitor
from .result import Result, Violation
from .search.search import search
from .uncertainty.fit import fit_set


class Attempt:
    """Searches when it is made. The request must be valid."""

    def __init__(self, request: Request, monitor: Monitor) -> None:
        self.request = request
        classic = request.options.objective == "worst_case_cost"
        self.run = run = (WorstCaseRun if classic else Run)(request.options, monitor)
        self.system = System(Case(request))
        with run.in_phase("fitting"):
            self.errors = fit_set(self.system.case, self.system.grid)
        benders = self._benders()
        self._formulation = benders.master.formulation
        self._assembly = assembly = Assembly(benders)
        if on_schedule := monitor.on_schedule:
            run.on_best = lambda incumbent: on_schedule(assembly.result(incumbent))
        with suppress(StoppedError):
            if isinstance(benders, KktBenders):
                benders.search()
            else:
                search(benders)

    def _benders(self) -> Benders:
        # With nothing uncertain the forecast is the worst case, and there is none to search for.
        if self.errors.series.size and self.request.options.search == "kkt":
            return KktBenders(self.system, self.errors, self.run)
        if self.errors.series.size and isinstance(self.run, WorstCaseRun):
            return WorstCaseBenders(self.system, self.errors, self.run)
        return Benders(self.system, self.errors, self.run)

    def result(self) -> Result:
        with self.run.in_phase("result"):
            return self._assembly.result(self.run.best or self.run.unproven, final=True)

    def slack(self) -> list[Violation]:
        """The limits that the best schedule pays to break."""
        best = self.run.best or self.run.unproven
        if not best:
            return []
        shortfall = self._formulation.reserves.shortfall.value(best.values)
        slack = [used for used, _ in slack_used(self.system, best.schedule, shortfall)]
        lost = {
            period: self.system.case.units.ids[unit] for period, unit in best.worst_losses.items()
        }
        return [
            used.model_copy(update={"outage": used.outage or lost.get(used.period)})
            if used.kind != "reserve_shortfall"
            else used
            for used in slack
        ]

    def variant(
        self, request: Request, relative_gap: float, should_stop: Callable[[], bool]
    ) -> "Attempt":
        """Search a related request quietly, for its forecast cost."""

        def stopped() -> bool:
            return self.run.should_stop() or should_stop()

        options = Options(
            relative_gap=relative_gap,
            time_limit_s=self.run.deadline_s,
            redispatch=request.options.redispatch,
        )
        self.run.report()
        return Attempt(
            request.model_copy(update={"options": options}), Monitor(should_stop=stopped)
        )
