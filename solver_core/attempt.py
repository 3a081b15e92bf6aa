"""One search for a schedule. A solve makes one, and more to explain or to compare."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .answer.assembly import Assembly
from .answer.slack import slack_used
from .arrays import Floats
from .benders.expected_cost import ExpectedCost
from .benders.forecast_cost import ForecastCost
from .benders.kkt import KktSeparator
from .benders.loop import Benders, Objective
from .benders.periods import PeriodSeparator
from .benders.run import Run
from .benders.worst_case import WorstCaseCost
from .case.request import Options, Request
from .commitment.formulation import formulate
from .commitment.master import Master
from .commitment.network import NetworkRows
from .monitor import Monitor, Progress
from .recourse.instance import Instance
from .result import Result, Violation
from .search.paper import alternate
from .search.search import Search
from .security.kkt.search import KktChecker
from .security.periods import PeriodChecker
from .stopping import StoppedError, interruptible

# The share of the time limit for which a KKT search that has a violation looks for a worse one.
KKT_PATIENCE = 0.02


class Stage(NamedTuple):
    """The part that a search plays in the fallback."""

    share: Floats | float | None = 1.0
    """Of the set, in each period. With None, the search is for the largest."""
    follows: Run | None = None


WHOLE_SET = Stage()


class Attempt:
    """Searches when it is made. The request must be valid."""

    def __init__(self, request: Request, monitor: Monitor, stage: Stage = WHOLE_SET) -> None:
        options, is_sampled = request.options, request.uncertainty or request.scenarios
        if options.objective == "expected_cost" and is_sampled:
            options = options.model_copy(update={"redispatch": "bands"})
        self.request = request = request.model_copy(update={"options": options})
        self.run = run = Run(options, monitor, stage.follows)
        self.warnings: list[str] = []
        with run.in_phase("fitting"):
            self.instance = instance = _fitted(request, run)
        share = None if stage.share is None else stage.share * np.ones(instance.case.periods)
        self._formulation = formulate(instance.system, scenarios=instance.has_bands, share=share)
        self._assembly = assembly = Assembly(instance, self._formulation, run)
        run.has_fallback = (
            options.fallback == "safest" and instance.is_uncertain and not stage.follows
        )
        run.on_best = lambda incumbent: assembly.interim(incumbent, monitor.on_schedule)
        with suppress(StoppedError), interruptible(run.should_stop):
            if instance.is_fitted:
                self._search(start_is_secure=stage.follows is not None)
        run.has_fallback = False

    def _search(self, *, start_is_secure: bool) -> None:
        instance, run, options = self.instance, self.run, self.request.options
        master = Master(instance.system, self._formulation.first_stage)
        master.lp.should_stop = run.should_stop
        network = NetworkRows(master, scenarios=instance.has_scenarios)
        checker = PeriodChecker(instance, run.should_stop) if instance.has_scenarios else None
        periods = PeriodSeparator(network, checker)
        # With nothing uncertain the forecast is the worst case, and there is none to search for.
        if not instance.is_uncertain or options.search == "fast":
            benders = Benders(network, periods, self._objective(network), run)
            return Search(instance, benders, periods).solve(start_is_secure=start_is_secure)
        kkt = KktChecker(instance, run.should_stop, KKT_PATIENCE * run.deadline_s)
        separator = KktSeparator(periods.under(*run.requested), kkt)
        return alternate(Benders(network, separator, ForecastCost(master), run))

    def _objective(self, network: NetworkRows) -> Objective:
        if self.instance.objective == "worst_case_cost":
            return WorstCaseCost(self.instance, network, self._formulation, self.run)
        if self.instance.objective == "expected_cost":
            return ExpectedCost(network, self._formulation, self.run)
        return ForecastCost(network.master)

    def result(self) -> Result:
        with self.run.in_phase("result"):
            result = self._assembly.result(self.run.best or self.run.unproven, final=True)
        result.warnings += self.warnings
        return result

    def slack(self) -> list[Violation]:
        """The limits that the best schedule pays to break."""
        best = self.run.best or self.run.unproven
        if not best:
            return []
        shortfall = self._formulation.reserves.shortfall.value(best.values)
        slack = [used for used, _ in slack_used(self.instance.system, best.schedule, shortfall)]
        lost = {
            period: self.instance.system.case.units.ids[unit]
            for period, unit in best.worst_losses.items()
        }
        return [
            used.model_copy(update={"outage": used.outage or lost.get(used.period)})
            if used.kind != "reserve_shortfall"
            else used
            for used in slack
        ]

    def variant(
        self,
        request: Request,
        relative_gap: float,
        should_stop: Callable[[], bool],
        on_progress: Callable[[Progress], None] | None = None,
    ) -> "Attempt":
        """Search a related request quietly, for its forecast cost."""

        def stopped() -> bool:
            return self.run.should_stop() or should_stop()

        options = Options(
            relative_gap=relative_gap,
            time_limit_s=self.run.deadline_s,
            redispatch=request.options.redispatch,
            reproducible=self.run.options.reproducible,
        )
        self.run.report()
        return Attempt(
            request.model_copy(update={"options": options, "scenarios": None}),
            Monitor(on_progress=on_progress, should_stop=stopped),
        )


def _fitted(request: Request, run: Run) -> Instance:
    try:
        with interruptible(run.should_stop):
            return Instance(request)
    except StoppedError:
        return Instance(request, is_fitted=False)
