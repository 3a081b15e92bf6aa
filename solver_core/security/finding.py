"""How hard a check tries, and what it comes to in one period."""

from dataclasses import dataclass, field
from enum import IntEnum

from ..recourse.cut import Cut
from ..result import PeriodCheck, ProofMethod


class Effort(IntEnum):
    """How far to go once the errors known to be hard have passed."""

    RECHECK = 0
    EXPLORE = 1
    PROVE = 2


@dataclass
class Finding:
    """Cuts, or a proof, or neither: a search that finds nothing proves nothing."""

    period: int
    cuts: list[Cut] = field(default_factory=list)
    """Those whose run of periods starts here."""
    method: ProofMethod | None = None
    """Set only with a proof."""
    violation_bound_mw: float = 0.0
    checks: int = 0

    @property
    def proved(self) -> bool:
        return self.method is not None

    def record(self, hours: float) -> PeriodCheck:
        violated = any(cut.errors is not None for cut in self.cuts)
        return PeriodCheck(
            period=self.period,
            verdict="certified" if self.proved else "violated" if violated else "unproven",
            method=self.method,
            violation_bound_mwh=self.violation_bound_mw * hours if self.proved else None,
            checks=self.checks,
        )


def cuts_of(findings: list[Finding]) -> list[Cut]:
    return [cut for finding in findings for cut in finding.cuts]
