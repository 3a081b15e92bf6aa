"""The paper's loop (figure 4): a master MIP, the KKT search, and the worst day's cut."""

from ..arrays import Floats
from ..background_mip import Candidate, Tree
from ..case.faults import Fault, InvalidInputError
from ..commitment.master import Row
from ..commitment.rows import CutWriter
from ..grid.system import System
from ..recourse.day import DayState
from ..result import Guarantee
from ..schedule import Schedule, with_full_reach, with_ramp_safe_reach
from ..security.checker import Effort
from ..security.finding import Finding
from ..security.kkt.search import POLL_S, WorstViolation, loss_state, polytope_of, worst_violation
from ..uncertainty.base import ErrorSet
from .loop import Benders, Point
from .run import Incumbent, Run

# The share of the time limit for which a search that has a violation looks for a worse one.
PATIENCE = 0.02


class KktBenders(Benders):
    """No other search takes part, so that it can serve as a check on them."""

    def __init__(self, system: System, errors: ErrorSet, run: Run) -> None:
        polytope_of(errors)
        if run.options.objective != "forecast_cost":
            cause = "the kkt search finds violations, not costs: use it with forecast_cost"
            raise InvalidInputError([Fault(path="$.options.search", cause=cause)])
        super().__init__(system, errors, run)
        self._day, self._writer = DayState(system, errors), CutWriter(self.master)
        self._guarantee: Guarantee = run.options.redispatch

    def search(self) -> None:
        """Leaves the bounds and the best schedule in the run."""
        run, master = self.run, self.master
        master.restrict(self.for_bounds)
        with run.in_phase("relaxation"):
            if relaxed := self.tighten(None, is_bound=not self.for_bounds):
                run.deterministic_bound = None if self.for_bounds else relaxed.objective
        while candidate := self._solve_master():
            known = len(master.rows)
            self.repair(candidate.values[master.integers])
            if len(master.rows) == known:
                return

    def _solve_master(self) -> Candidate | None:
        run, best = self.run, None
        run.stop_if_due()
        mip = self.master.as_mip(self.for_bounds, mip_rel_gap=run.options.relative_gap / 2)
        tree = Tree(mip, None, run.should_stop)
        with run.in_phase("branching"):
            try:
                while not tree.ending:
                    best = tree.latest(POLL_S) or best
                    self.claim_bound(tree.bound, self.for_bounds)
                    run.stop_if_due()
            finally:
                tree.abandon()
        self.claim_bound(tree.bound, self.for_bounds)
        return tree.latest(0) or best

    def repair(self, integers: Floats) -> Point | None:
        master, run, fixed = self.master, self.run, integers.round()
        with master.undisturbed(), run.in_phase("kkt search"):
            master.bound_integers(fixed, fixed)
            point = self.tighten(Effort.PROVE, cutoff=run.upper_bound)
            if point:
                checks = [found.record(self.system.case.hours) for found in point.findings]
                solution = point.objective, point.values, point.schedule, master.binding_rows()
                run.offer(Incumbent(*solution, checks, self._guarantee))
        return point

    def examine(
        self, objective: float, values: Floats, effort: Effort | None
    ) -> tuple[Point, list[Row]]:
        point, rows = super().examine(objective, values, None)
        if rows or effort != Effort.PROVE:
            return point, rows
        widen = with_ramp_safe_reach if self.for_bounds else with_full_reach
        schedule = widen(self.system, point.schedule)
        findings, rows = self._check(schedule)
        return Point(objective, values, schedule, findings), rows

    def _check(self, schedule: Schedule) -> tuple[list[Finding], list[Row]]:
        case = self.system.case
        findings = [Finding(period) for period in range(case.periods)]
        intact = self._worst(schedule, None)
        if intact.violated:
            self._day.hold(schedule)
            self._day.respond(intact.errors)
            return findings, [self._writer.row(cut) for cut in self._day.last_cuts()]

        rows = []
        for finding in findings:
            searches = [intact]
            for unit in self.system.losable_units.tolist():
                if schedule.high[unit, finding.period] > 0 and intact.proved:
                    searches.append(worst := self._worst(schedule, (finding.period, unit)))
                    if worst.violated:
                        state = loss_state(
                            self.system, self.errors, schedule, (finding.period, unit)
                        )
                        state.respond(worst.errors[:, finding.period])
                        rows.append(self.master.cut_row(state.last_stress().cut))
            if all(worst.proved for worst in searches):
                finding.method, finding.checks = "kkt", len(searches)
                finding.violation_bound_mw = max(w.bound_mwh for w in searches) / case.hours
        return findings, rows

    def _worst(self, schedule: Schedule, loss: tuple[int, int] | None) -> WorstViolation:
        run = self.run
        return worst_violation(
            self.system,
            self.errors,
            schedule,
            should_stop=run.should_stop,
            patience_s=PATIENCE * run.deadline_s,
            loss=loss,
        )
