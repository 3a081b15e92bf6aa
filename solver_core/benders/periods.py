"""Separation one period at a time. Where the bands are ramp-safe, that proves the whole day."""

from dataclasses import dataclass, replace

from ..commitment.network import NetworkRows
from ..commitment.statement import PROVABLE, Restriction
from ..schedule import with_full_reach, with_ramp_safe_reach
from ..security.finding import Effort, Finding, cuts_of
from ..security.periods import PeriodChecker
from .loop import Point


@dataclass
class PeriodSeparator:
    """With no checker there are no scenarios."""

    network: NetworkRows
    checker: PeriodChecker | None
    restrictions: frozenset[Restriction] = frozenset()

    def under(self, *restrictions: Restriction) -> "PeriodSeparator":
        return replace(self, restrictions=frozenset(restrictions))

    @property
    def provable(self) -> frozenset[Restriction]:
        """What its proofs rely on. While the set may be split, no one rule need exist."""
        splits = self.checker and not self.checker.splits.is_spent
        return frozenset(PROVABLE) - ({"affine"} if splits else set())

    def widen(self, point: Point) -> Point:
        """The master's bands are no wider than its cuts ask, and wider ones pass more."""
        widened = with_ramp_safe_reach if "ramp_safe" in self.restrictions else with_full_reach
        schedule = point.schedule
        if "standby" not in self.restrictions:
            schedule = replace(schedule, standby=None)
        elif "called_together" not in self.restrictions:
            schedule = replace(schedule, starts_at_will=True)
        return replace(point, schedule=widened(self.network.master.system, schedule))

    def separate(self, point: Point, effort: Effort) -> Point:
        point = self.widen(point) if self.checker or self.restrictions - {*PROVABLE} else point
        if not self.checker:
            return point
        findings = self.checker.separate(point.schedule, effort)
        # A cut without a day of errors speaks only for an affine rule.
        takes_all = "affine" in self.restrictions
        cuts = [cut for cut in cuts_of(findings) if takes_all or cut.errors is not None]
        self.network.master.add([self.network.cut_row(cut) for cut in cuts])
        return replace(point, findings=findings)


def with_unit_losses(point: Point, intact: list[Finding]) -> list[Finding]:
    """Findings for the intact grid, less the periods in which the point's own prove nothing."""
    pairs = zip(intact, point.findings or intact, strict=True)
    return [found if losses.proved else losses for found, losses in pairs]
