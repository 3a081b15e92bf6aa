"""Ramp-safe bands around a dispatch that is fixed. With them, proofs of periods prove the day."""

from collections.abc import Mapping

import numpy as np
import scipy.sparse as sp

from ..case.units import before
from ..grid.system import System
from ..linear_program import LinearProgram
from ..recourse.period import Cut
from ..recourse.redispatch import TOLERANCE_MWH
from ..schedule import Schedule, ramp_room, with_full_reach, with_ramp_safe_reach
from ..security.checker import BandChecker, Effort
from ..security.finding import Finding
from .schema import GivenBand

RAMP_NOISE_MW = 1e-6
MOST_ROUNDS = 300


def given_bands(
    system: System, schedule: Schedule, bands: Mapping[str, GivenBand]
) -> Schedule | None:
    """The schedule with these bands, cut to its reach, if they are ramp-safe."""
    if not bands:
        return None
    case, rows, widest = system.case, system.sources.units, with_full_reach(system, schedule)
    power = schedule.dispatch[rows]
    low = case.table(bands[unit].low for unit in case.units.ids).clip(widest.low[rows], power)
    high = case.table(bands[unit].high for unit in case.units.ids).clip(power, widest.high[rows])
    banded = schedule.with_unit_band(low, high)
    return banded if is_ramp_safe(system, banded) else None


def is_ramp_safe(system: System, schedule: Schedule) -> bool:
    units, rows = system.case.units, system.sources.units
    low, high = schedule.low[rows], schedule.high[rows]
    rise, fall = ramp_room(units, schedule)
    rising, falling = high - before(low, units.initial_mw), before(high, units.initial_mw) - low
    own = np.diff(schedule.dispatch[rows], prepend=units.initial_mw[:, None])
    # As in a trial, a step of the base dispatch is allowed whatever its rounding.
    excess = np.maximum(rising - np.maximum(rise, own), falling - np.maximum(fall, -own))
    return bool((excess <= RAMP_NOISE_MW).all())


def find_bands(
    system: System, schedule: Schedule, checker: BandChecker
) -> tuple[Schedule, list[Finding]] | None:
    """The solver's cut rounds, with only the bands left to choose. None if none are proved."""
    program = _BandProgram(system, schedule)
    for _ in range(MOST_ROUNDS):
        if (banded := program.widest()) is None:
            break
        for effort in Effort:
            findings = checker.check(banded, effort)
            if cuts := [cut for finding in findings for cut in finding.cuts]:
                break
        if not cuts:
            proved = all(finding.proved for finding in findings) and is_ramp_safe(system, banded)
            return (banded, findings) if proved else None
        program.add(cuts)
    return None


class _BandProgram:
    """Maximise the units' room above and below their dispatch, under ramps and cuts."""

    def __init__(self, system: System, schedule: Schedule) -> None:
        units, rows, periods = system.case.units, system.sources.units, system.case.periods
        self._system, self._schedule, self._power = system, schedule, schedule.dispatch[rows]
        self._lp = lp = LinearProgram()
        widest, gain = with_full_reach(system, schedule), -np.ones_like(self._power)
        self._up = lp.add_columns(gain, 0, widest.high[rows] - self._power)
        self._down = lp.add_columns(gain, 0, self._power - widest.low[rows])
        # A schedule that a solver has made meets its cuts exactly, and then only up to rounding.
        self._forgiven_mw = TOLERANCE_MWH / (system.case.hours * periods) / 4

        rise, fall = ramp_room(units, schedule)
        step = self._power - before(self._power, units.initial_mw)
        now = sp.eye_array(gain.size)
        earlier = sp.kron(sp.eye_array(len(gain)), sp.eye_array(periods, k=-1))
        lp.add_rows(sp.csr_array(sp.hstack([now, earlier])), -np.inf, (rise - step).clip(0))
        lp.add_rows(sp.csr_array(sp.hstack([earlier, now])), -np.inf, (fall + step).clip(0))

    def widest(self) -> Schedule | None:
        if self._lp.solve() != "optimal":
            return None
        room = self._lp.values.clip(0)
        low, high = self._power - room[self._down], self._power + room[self._up]
        return with_ramp_safe_reach(self._system, self._schedule.with_unit_band(low, high))

    def add(self, cuts: list[Cut]) -> None:
        schedule, units = self._schedule, self._system.sources.units
        values, columns, needed = [], [], []
        for cut in cuts:
            period = cut.multipliers.period
            held = cut.on_high @ schedule.high[:, period] + cut.on_low @ schedule.low[:, period]
            needed.append(-held - self._system.room(cut.multipliers) - cut.constant)
            values.append(np.append(cut.on_high[units], -cut.on_low[units]))
            columns.append(np.append(self._up[:, period], self._down[:, period]))
        lower = np.array(needed) - self._forgiven_mw
        self._lp.add_dense_rows(np.array(values), np.array(columns), lower, np.inf)
