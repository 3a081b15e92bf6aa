"""Separation by the KKT search alone, so that it can serve as a check on the other searches."""

from dataclasses import replace

from ..security.finding import Effort, cuts_of
from ..security.kkt.search import KktChecker
from .loop import Point
from .periods import PeriodSeparator


class KktSeparator:
    """A search is one MIP, so it is kept for proofs."""

    def __init__(self, periods: PeriodSeparator, checker: KktChecker) -> None:
        self._periods, self._checker, self.restrictions = periods, checker, periods.restrictions

    def separate(self, point: Point, effort: Effort) -> Point:
        if effort != Effort.PROVE:
            return point
        network, point = self._periods.network, self._periods.widen(point)
        findings = self._checker.check(point.schedule)
        network.master.add([network.cut_row(cut) for cut in cuts_of(findings)])
        return replace(point, findings=findings)
