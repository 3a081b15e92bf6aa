"""In which periods a commitment can be secured, with the dispatch and the bands chosen anew.

The master may break each period's balance and reserves, unless a row forbids it. So a period that
fails takes no other with it, and one is shown to fail by forbidding that in it alone.
"""

from collections.abc import Collection
from contextlib import suppress

import numpy as np

from ..algebra import total
from ..answer.assembly import Assembly
from ..answer.slack import VISIBLE_MW
from ..arrays import Floats
from ..benders.forecast_cost import ForecastCost
from ..benders.loop import Benders
from ..benders.periods import PeriodSeparator
from ..benders.run import Incumbent, Run
from ..case.request import Options, Penalties, Request
from ..commitment.formulation import formulate
from ..commitment.master import Bounds, Master, Setting
from ..commitment.network import NetworkRows
from ..commitment.statement import PROVABLE, Restriction
from ..monitor import Monitor
from ..recourse.instance import Instance
from ..recourse.running_cost import RunningCost
from ..result import Result
from ..search.dive import dive
from ..search.search import Search
from ..security.finding import Effort
from ..security.periods import PeriodChecker
from ..stopping import StoppedError

# Against the dearest MW of output. It only guides the search: no verdict rests on it.
SLACK_PRICE = 100.0


class HourSearch:
    """Searches when it is made. `on` must keep the units' own rules."""

    def __init__(self, request: Request, on: Floats, limit_s: float, monitor: Monitor) -> None:
        # Any proved dispatch will do, and the first is the cheapest that has ramp-safe bands.
        kept = request.options.model_dump(include={"redispatch", "reproducible"})
        options = Options(relative_gap=1.0, time_limit_s=limit_s, **kept)
        self.run = run = Run(options, monitor)
        self.instance = instance = Instance(_with_slack(request, options))
        system, self._periods = instance.system, range(instance.case.periods)
        ones = np.ones(len(self._periods))
        formulation = formulate(system, scenarios=instance.has_bands, share=ones)
        self._assembly, stage = Assembly(instance, formulation, run), formulation.first_stage
        self._master = master = Master(system, stage)
        master.lp.should_stop = run.should_stop
        # Not as `fixed_commitment`, which would keep the quick-start units from being called.
        master.require("committed", stage.status.on.equals(on))
        master.free = Bounds(*(np.append(on, bound[on.size :]) for bound in master.free))

        slack = slice(system.sources.unserved.start, system.sources.surplus.stop)
        tables = stage.high[slack], formulation.reserves.shortfall
        self._slack = total(table.summed(0) for table in tables)
        self._rows = master.require("unbroken", self._slack <= 0)
        price = SLACK_PRICE * (RunningCost(system, np.array(self._periods)).steepest + 1)
        master.pay((self._slack + stage.dispatch[slack].summed(0)) * price)

        network = NetworkRows(master, scenarios=instance.has_scenarios)
        checker = PeriodChecker(instance, run.should_stop) if instance.has_scenarios else None
        self._separator = PeriodSeparator(network, checker)
        self._relaxed = Benders(network, self._separator, ForecastCost(master), run)
        self.best: Incumbent | None = None
        self.failing: set[int] = set()
        """The periods that no dispatch secures, whatever it gives up in the others."""
        self.has_failed = False
        """Whether it is proved that no dispatch secures them all."""
        with suppress(StoppedError):
            self._search()
        self.best = run.best or self.best
        self.has_failed |= bool(self.failing) or run.lower_bound == np.inf

    def result(self) -> Result | None:
        """The best dispatch, verified. What it gives up is in its `slack`."""
        self.run.lower_bound = -np.inf
        return self._assembly.result(self.best, final=True) if self.best else None

    def _search(self) -> None:
        with self.run.in_phase("dispatch"):
            self.best = self._secure(())
        with self.run.in_phase("periods"):
            doubtful = sorted(set(self._periods) - self._secured())
            self.failing.update(
                period for period in doubtful if self.best and self._fails([period])
            )
            for period in doubtful if self.best else ():
                if period not in self.failing | (secured := self._secured()):
                    found = self._secure(secured | {period})
                    if found and self._secured(found) > secured:
                        self.best = found
            if self.failing or len(self._secured()) == len(self._periods):
                return
            self.has_failed = self._fails(self._periods)
        if not self.has_failed:
            # Other ways to call the standby, and whole days known in advance, may yet do.
            self._forbid_slack(self._periods, 0.0)
            Search(self.instance, self._relaxed, self._separator).solve()

    def _secured(self, found: Incumbent | None = None) -> set[int]:
        if not (found := found or self.best):
            return set()
        unproved = {finding.period for finding in found.findings if not finding.proved}
        return (
            set(np.flatnonzero(self._slack.value(found.values) <= VISIBLE_MW).tolist()) - unproved
        )

    def _secure(self, periods: Collection[int]) -> Incumbent | None:
        """Within ramp-safe bands, and with as little slack as it can in the other periods."""
        self._forbid_slack(periods, 0.0)
        ramp_safe: list[Restriction] = ["ramp_safe"] * self.instance.is_uncertain
        banded = self._relaxed.using(self._separator.under(*ramp_safe, *PROVABLE))
        point = banded.converge(Effort.EXPLORE, Setting(self._master.free))
        if not point or (levels := dive(banded, point)) is None:
            return None
        if not (point := banded.converge(Effort.PROVE, Setting(Bounds.at(levels)))):
            return None
        cost, binding = self._master.cost(point.values), self._master.binding_rows()
        return Incumbent(cost, point.values, point.schedule, binding, point.findings)

    def _fails(self, periods: Collection[int]) -> bool:
        """By a relaxation: the full corrective reach, and quick starts of any size."""
        self._forbid_slack(periods, self.instance.case.period_tolerance_mw)
        return self._relaxed.converge(Effort.PROVE, Setting(self._master.free)) is None

    def _forbid_slack(self, periods: Collection[int], most_mw: float) -> None:
        most = np.where(np.isin(self._periods, list(periods)), most_mw, np.inf)
        self._master.lp.rows.sides[1, self._rows] = most


def _with_slack(request: Request, options: Options) -> Request:
    """Flow limits stay hard: shedding and spilling at each bus relieve all but a loop flow."""
    network = request.network
    hard = {
        name: [each.model_copy(update={"overload_penalty_per_mwh": None}) for each in parts]
        for name, parts in (("lines", network.lines), ("interfaces", network.interfaces))
    }
    penalties = Penalties(
        unserved_load_per_mwh=1.0, surplus_per_mwh=1.0, reserve_shortfall_per_mwh=1.0
    )
    fields = {"network": network.model_copy(update=hard), "penalties": penalties}
    unused = dict.fromkeys(("scenarios", "previous", "warm_start", "warm_multipliers"))
    return request.model_copy(update={**fields, **unused, "options": options})
