"""What a check of one period comes to."""

from dataclasses import dataclass, field

from ..recourse.period import Cut
from ..result import PeriodCheck, ProofMethod


@dataclass
class Finding:
    """Cuts, or a proof, or neither: a search that finds nothing proves nothing."""

    period: int
    cuts: list[Cut] = field(default_factory=list)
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
