"""The Benders loop: solve the master, check its solution, add what it breaks, and repeat."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..commitment.master import Master, Restriction, Row
from ..grid.limits import Limit
from ..grid.system import System
from ..schedule import Schedule, with_full_reach, with_ramp_safe_reach
from ..security.checker import BandChecker, Effort
from ..security.finding import Finding
from ..uncertainty.base import ErrorSet
from .run import Incumbent, Run, StoppedError

NEW_LINES_A_PERIOD = 15
STALLED_ROUNDS = 5


class Point(NamedTuple):
    """A solution of the master, and what the checks made of it."""

    objective: float
    values: Floats
    schedule: Schedule
    """With its bands as wide as the restrictions in force allow."""
    findings: list[Finding]


class Benders:
    """The master and the security checks of one solve."""

    def __init__(self, system: System, errors: ErrorSet, run: Run) -> None:
        self.system, self.errors, self.run = system, errors, run
        self.has_scenarios = bool(errors.series.size or system.losable_units.size)
        self.master = Master(system, scenarios=self.has_scenarios)
        self.master.lp.stop_when(run.should_stop)
        self.checker = BandChecker(system, errors, run.should_stop)
        self._lines: set[tuple[Limit, int]] = set()

        ramped: list[Restriction] = ["ramp_safe"] if errors.series.size else []
        self.for_schedules: list[Restriction] = [*ramped, "affine"]
        """The restrictions under which proofs of single periods prove a schedule."""
        self.for_bounds = ramped if run.options.redispatch == "bands" else []
        """Those that are part of the request itself."""

    def tighten(
        self, effort: Effort | None, *, is_bound: bool = False, cutoff: float = np.inf
    ) -> Point | None:
        """Cut rounds, until none is found. None if nothing is left that costs less than `cutoff`.

        With no `effort`, only the forecast case is checked.
        """
        run, master = self.run, self.master
        stalled, last = 0, np.zeros(0)
        while self.solve_master(cutoff):
            if is_bound:
                run.raise_bound(master.lp.objective)
            point, rows = self.examine(master.lp.objective, master.lp.values, effort)
            rows = list(filter(master.enforces, rows))
            run.record(point.objective, len(rows))
            # Cuts within the master's own tolerance would come back for ever.
            stalled = stalled + 1 if np.array_equal(point.values, last) else 0
            if not rows or stalled == STALLED_ROUNDS:
                return point
            last = point.values
            master.add(rows)
        run.record(None, 0)
        return None

    def solve_master(self, cutoff: float = np.inf) -> bool:
        """Whether the master has a solution that costs less than `cutoff`."""
        self.run.stop_if_due()
        lp = self.master.lp
        lp.configure(objective_bound=cutoff)
        ending = lp.solve()
        if ending == "stopped":
            raise StoppedError
        return ending == "optimal" and lp.objective < cutoff

    def claim_bound(self, bound: float, restrictions: Collection[Restriction]) -> None:
        """Take a bound on the master under these restrictions, if it holds for the request."""
        # That no ramp-safe band exists does not make the day infeasible.
        if set(restrictions) <= set(self.for_bounds) and (bound < np.inf or not restrictions):
            self.run.raise_bound(bound)

    def examine(
        self, objective: float, values: Floats, effort: Effort | None
    ) -> tuple[Point, list[Row]]:
        """Check a solution. Returns it with the rows that it breaks, for the caller to add."""
        schedule = self.master.schedule(values)
        rows, findings = self.line_rows(schedule), []
        if self.has_scenarios and effort is not None:
            ramp_safe = "ramp_safe" in self.master.restrictions
            schedule = (with_ramp_safe_reach if ramp_safe else with_full_reach)(
                self.system, schedule
            )
            # A proof is dear, so it waits until the quick search finds nothing in any period.
            for level in sorted({Effort.RECHECK, effort}):
                findings = self.checker.check(schedule, level)
                rows += [self.master.cut_row(cut) for found in findings for cut in found.cuts]
                if rows:
                    break
            self.run.stop_if_due()
        return Point(objective, values, schedule, findings), rows

    def line_rows(self, schedule: Schedule) -> list[Row]:
        """Rows for the limits that the forecast case breaks."""
        periods = np.arange(self.system.case.periods)
        overloads = self.system.limits.overloads(schedule.dispatch, periods, schedule.allowance)
        new = overloads.worst(NEW_LINES_A_PERIOD, known=self._lines)
        self._lines.update(new)
        return [self.master.forecast_row(self.system.on_limit(t, limit)) for limit, t in new]

    def repair(self, integers: Floats) -> Point | None:
        """Fix the commitment, and find its cheapest secure dispatch if that beats the best."""
        master, before = self.master, self.master.restrictions
        fixed = integers.round()
        master.restrict(self.for_schedules)
        master.bound_integers(fixed, fixed)
        with self.run.in_phase("proof"):
            point = self.tighten(Effort.PROVE, cutoff=self.run.upper_bound)
            if point:
                checks = [found.record(self.system.case.hours) for found in point.findings]
                binding = master.binding_rows()
                self.run.offer(
                    Incumbent(point.objective, point.values, point.schedule, binding, checks)
                )
        master.bound_integers()
        master.restrict(before)
        return point
