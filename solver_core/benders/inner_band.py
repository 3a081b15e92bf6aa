"""A ramp-safe band that need not hold the base dispatch.

Scenarios may all run somewhere else within the corrective reach, for example with the wind
curtailed to its least. The base dispatch is then free to use the wind and the ramps to the full.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..commitment.master import Master, Restriction, Row
from ..commitment.rows import each_row, new_columns, spare_ramps
from ..recourse.period import Cut
from ..schedule import Schedule, with_ramp_safe_reach
from ..security.checker import BandChecker, Effort
from ..security.finding import Finding
from ..uncertainty.base import ErrorSet


class InnerBand(ABC):
    """The master's band, less a margin at each edge. Its rows hold only under `restriction`."""

    restriction: Restriction

    def __init__(self, master: Master) -> None:
        self._master, units = master, master.system.sources.units
        everywhere = np.ones_like(master.system.case.units.max_mw, dtype=bool)
        self._below_top = new_columns(master, 0, np.inf, everywhere)
        self._above_bottom = new_columns(master, 0, np.inf, everywhere)
        self.low = master.formulation.low[units] + self._above_bottom
        self.high = master.formulation.high[units] - self._below_top
        self._spare_ramps = spare_ramps(master, self.low, self.high)
        rows = each_row(self.high - self.low, restriction=self.restriction)
        for spare, binds in self._spare_ramps:
            rows += each_row(spare, binds, self.restriction)
        master.add(rows)

    @abstractmethod
    def check(
        self, values: Floats, schedule: Schedule, effort: Effort
    ) -> tuple[list[Finding], list[Row]]:
        """One finding a period, for the grid with no unit lost, and the rows that are broken."""

    def ramp_safe(self, values: Floats, schedule: Schedule) -> Schedule | None:
        """The schedule with this band in place of its own, if every scenario has the same."""
        return None

    def _narrowed(self, values: Floats, schedule: Schedule) -> Schedule:
        low = self.low.value(values)
        return schedule.with_unit_band(low, np.maximum(self.high.value(values), low))

    def _row(self, cut: Cut) -> Row:
        row, period = self._master.cut_row(cut), cut.multipliers.period
        units = self._master.system.sources.units
        margins = self._above_bottom[:, period] * cut.on_low[units]
        margins -= self._below_top[:, period] * cut.on_high[units]
        expression = row.expression + margins.summed(0)
        return replace(row, expression=expression, restriction=self.restriction)


class FixedBand(InnerBand):
    """The same band in every scenario, so the checks of single periods apply as they are."""

    restriction: Restriction = "fixed_band"

    def __init__(self, master: Master, errors: ErrorSet, should_stop: Callable[[], bool]) -> None:
        super().__init__(master)
        intact = copy.copy(master.system)
        intact.losable_units = intact.losable_units[:0]
        self._checker = BandChecker(intact, errors, should_stop)

    def ramp_safe(self, values: Floats, schedule: Schedule) -> Schedule:
        return with_ramp_safe_reach(self._master.system, self._narrowed(values, schedule))

    def check(
        self, values: Floats, schedule: Schedule, effort: Effort
    ) -> tuple[list[Finding], list[Row]]:
        band = self.ramp_safe(values, schedule)
        for level in sorted({Effort.RECHECK, effort}):
            findings = self._checker.check(band, level)
            if rows := [self._row(cut) for found in findings for cut in found.cuts]:
                break
        return findings, rows
