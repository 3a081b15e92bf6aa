"""Separation on a ramp-safe band that need not hold the base dispatch.

Scenarios may all run somewhere else within the corrective reach, for example with the wind
curtailed to its least. The base dispatch is then free to use the wind and the ramps to the full.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..commitment.statement import Restriction, Row
from ..recourse.cut import Cut
from ..recourse.instance import Instance
from ..schedule import with_ramp_safe_reach
from ..security.finding import Effort, Finding, cuts_of
from ..security.periods import PeriodChecker
from ..security.totals import Totals
from .loop import Point
from .participation import Participation
from .periods import PeriodSeparator, with_unit_losses


class InnerBandSeparator:
    """The master's band, less a margin at each edge. Given `totals`, it moves with them."""

    def __init__(
        self,
        instance: Instance,
        periods: PeriodSeparator,
        should_stop: Callable[[], bool],
        totals: Totals | None = None,
    ) -> None:
        self._system, self._network = instance.system, periods.network
        self._own: Restriction = "moving_band" if totals else "fixed_band"
        splits = periods.checker.splits if periods.checker else None
        self.restrictions = frozenset[Restriction]([self._own, *periods.provable])
        self._periods = periods.under(*periods.provable)
        self._checker = PeriodChecker(instance, should_stop, unit_losses=False, splits=splits)

        master, units = periods.network.master, instance.system.sources.units
        stage = master.first_stage
        most = np.zeros_like(stage.low.constant)
        most[units] = np.inf
        above, below = (master.variable("margin", 0, most, where=most > 0) for _ in range(2))
        self._low, self._high = stage.low + below, stage.high - above
        master.require("inner_band", self._low <= self._high, most > 0, self._own)
        stage.ramps.limit_band(master, self._low[units], self._high[units], self._own)
        self._participation = Participation(master, totals, below, above) if totals else None

    def separate(self, point: Point, effort: Effort) -> Point:
        master, units = self._network.master, self._system.sources.units
        # The band's own check covers each period, but not the loss of a unit.
        has_losses = self._system.losable_units.size
        point = self._periods.separate(point, effort) if has_losses else self._periods.widen(point)
        low, high = (edge[units].value(point.values) for edge in (self._low, self._high))
        band, known = point.schedule.with_unit_band(low, np.maximum(high, low)), master.row_count
        if moving := self._participation:
            band = replace(band, participation=moving.factors(point.values))
            moving.limit_ramps(self._low[units], self._high[units], point.values)
        else:
            band = with_ramp_safe_reach(self._system, band)
        meets_ramps = master.row_count == known
        findings = self._checker.separate(band, effort if meets_ramps else Effort.RECHECK)
        master.add([self._row(cut) for cut in cuts_of(findings)])
        if moving:
            findings = [_by_rule(finding) for finding in findings]
        findings = with_unit_losses(point, findings)
        return replace(point, findings=findings, inner_band=None if moving else band)

    def _row(self, cut: Cut) -> Row:
        low, high = self._low, self._high
        if self._participation and cut.errors is not None:
            shift = self._participation.shift(cut.errors)
            low, high = low + shift, high + shift
        return self._network.cut_row(cut, (low, high), self._own)


def _by_rule(finding: Finding) -> Finding:
    return replace(finding, method="affine") if finding.proved else finding
