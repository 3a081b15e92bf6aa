"""Proofs of a schedule that is given: the same loop, with only the bands left to choose."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..case.request import Options
from ..commitment.formulation import formulate_bands
from ..commitment.master import Master, Setting
from ..commitment.network import NetworkRows
from ..monitor import Monitor
from ..recourse.instance import Instance
from ..schedule import Schedule
from ..security.days import DayChecker
from ..security.finding import Effort
from ..security.periods import PeriodChecker
from ..security.totals import moving_totals
from .days import DaySeparator
from .forecast_cost import ForecastCost
from .inner_band import InnerBandSeparator
from .loop import Benders, Point, Separator
from .periods import PeriodSeparator
from .run import Run, StoppedError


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
        return self._prove(self._periods.under("ramp_safe", "affine"))

    def prove_day(self) -> Point | None:
        instance, periods, should_stop = self._instance, self._periods, self._should_stop
        if instance.has_few_dimensions:
            return self._prove(DaySeparator(periods, DayChecker(instance, should_stop), "cuts"))
        if point := self._prove(InnerBandSeparator(instance, periods, should_stop)):
            return point
        if totals := moving_totals(instance):
            return self._prove(InnerBandSeparator(instance, periods, should_stop, totals))
        return None

    def _prove(self, separator: Separator) -> Point | None:
        with suppress(StoppedError):
            setting = Setting(self._benders.master.free)
            point = self._benders.using(separator).converge(Effort.PROVE, setting)
            if point and all(finding.proved for finding in point.findings):
                return point
        return None
