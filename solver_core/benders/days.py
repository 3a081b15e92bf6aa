"""Separation by whole days of errors, which raises the bound where ramps are slow."""

from dataclasses import dataclass, field, replace
from typing import Literal

from ..commitment.scenario_block import ScenarioBlock
from ..commitment.statement import Restriction
from ..grid.system import System
from ..recourse.cut import Cut
from ..security.days import DayChecker
from ..security.finding import Effort, cuts_of
from .loop import Point
from .periods import PeriodSeparator, with_unit_losses


@dataclass
class DaySeparator:
    """Single periods go first, since they are quick and cover the loss of a unit."""

    periods: PeriodSeparator
    checker: DayChecker
    method: Literal["cuts", "copies"]
    """How a run of periods enters the master: as a Benders cut, or as a block of variables."""
    restrictions: frozenset[Restriction] = frozenset()
    _blocks: dict[bytes, ScenarioBlock] = field(default_factory=dict)

    def under(self, *restrictions: Restriction) -> "DaySeparator":
        periods = self.periods.under(*restrictions)
        return replace(self, periods=periods, restrictions=periods.restrictions)

    def provable(self, system: System) -> "DaySeparator":
        """The day's LP holds the stores' levels, but not their modes, nor a unit's loss."""
        has_modes = (system.stores.reacts & system.stores.needs_modes).any()
        if has_modes or system.losable_units.size:
            return self.under(*self.periods.provable)
        return self.under(*self.periods.provable - {"level_safe"})

    def separate(self, point: Point, effort: Effort) -> Point:
        master = self.periods.network.master
        known, point = master.row_count, self.periods.separate(point, effort)
        for block in self._blocks.values():
            master.add(block.limits.broken_rows(point.values))
        effort = effort if master.row_count == known else Effort.RECHECK
        findings = self.checker.check(point.schedule, effort)
        for cut in cuts_of(findings):
            self._add(cut)
        return replace(point, findings=with_unit_losses(point, findings))

    def _add(self, cut: Cut) -> None:
        assert cut.errors is not None
        network, master = self.periods.network, self.periods.network.master
        key = cut.periods.tobytes() + (cut.errors[:, cut.periods].round(6) + 0.0).tobytes()
        if self.method == "cuts" or len(cut.periods) == 1 or key in self._blocks:
            master.add([network.cut_row(cut)])
            return
        day = self.checker.recourse.window
        self._blocks[key] = block = ScenarioBlock(network, day, cut.errors, cut.periods)
        limits = (
            master.system.on_limit(m.period, lim) for m in cut.multipliers for lim in m.limits
        )
        master.add([block.limits.row(limit) for limit in limits])
