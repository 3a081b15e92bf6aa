"""Proofs of a schedule that is given: the same loop, with only the bands left to choose."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..benders.days import DaySeparator
from ..benders.forecast_cost import ForecastCost
from ..benders.inner_band import InnerBandSeparator
from ..benders.loop import Benders, Point, Separator
from ..benders.periods import PeriodSeparator
from ..benders.run import Run
from ..case.request import Options
from ..commitment.formulation import formulate_bands
from ..commitment.master import Bounds, Master, Setting
from ..commitment.network import NetworkRows
from ..commitment.statement import PROVABLE
from ..monitor import Monitor
from ..recourse.instance import Instance
from ..schedule import Schedule
from ..security.days import DayChecker
from ..security.finding import Effort
from ..security.periods import PeriodChecker
from ..security.totals import moving_totals
from ..stopping import StoppedError
from .dive import dive


class HeldSchedule:
    """No limit may be broken at a penalty. None shows no more than that no proof was found."""

    def __init__(
        self,
        instance: Instance,
        schedule: Schedule,
        checker: PeriodChecker,
        should_stop: Callable[[], bool],
    ) -> None:
        self._instance, self._should_stop = instance, should_stop
        master = Master(instance.system, formulate_bands(instance.system, schedule))
        network = NetworkRows(master, scenarios=True)
        self._periods = PeriodSeparator(network, checker)
        run = Run(Options(), Monitor(should_stop=should_stop))
        run.deadline_s = np.inf
        self._benders = Benders(network, self._periods, ForecastCost(master), run)

    def prove_bands(self) -> Point | None:
        together = self._periods.under("ramp_safe", *PROVABLE)
        if (point := self._prove(together)) or self._instance.system.quick_starts.remembers.all():
            return point
        return self._prove(together.under(*together.restrictions - {"called_together"}))

    def prove_day(self) -> Point | None:
        instance, periods, should_stop = self._instance, self._periods, self._should_stop
        if instance.has_few_dimensions:
            days = DaySeparator(periods, DayChecker(instance, should_stop), "cuts")
            return self._prove(days.provable(instance.system))
        if point := self._prove(InnerBandSeparator(instance, periods, should_stop)):
            return point
        if totals := moving_totals(instance):
            return self._prove(InnerBandSeparator(instance, periods, should_stop, totals))
        return None

    def _prove(self, separator: Separator) -> Point | None:
        with suppress(StoppedError):
            benders = self._benders.using(separator)
            point = benders.converge(Effort.PROVE, Setting(benders.master.free))
            if point and benders.master.integers.size:
                levels = dive(benders, point)
                whole = None if levels is None else Setting(Bounds.at(levels))
                point = benders.converge(Effort.PROVE, whole) if whole else None
            if point and all(finding.proved for finding in point.findings):
                return point
        return None
