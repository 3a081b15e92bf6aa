"""The state of one solve: its clock, its bounds, its best schedule and its record."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..case.request import Options
from ..commitment.statement import NON_ANTICIPATIVE, Row
from ..linear_program import spare_cores
from ..monitor import Monitor, Progress
from ..result import Iteration, StopReason
from ..schedule import Schedule
from ..security.finding import Finding
from ..stopping import StoppedError
from ..work import Stopwatch, uncounted

# The gap that counts as none, since the LPs are solved to a tolerance.
NUMERICAL_GAP = 1e-8
SAME_COST = 1e-9
PATIENCE, LEAST_PATIENCE_S, SHARE_OF_TIME_BEFORE_FALLBACK = 4, 20.0, 0.4


@dataclass(frozen=True)
class Incumbent:
    """A schedule with whole commitments, in which no check found a fault."""

    objective: float
    values: Floats
    """The master's solution."""
    schedule: Schedule
    binding_rows: list[tuple[Row, float]]
    """With the commitment fixed. Their duals give the prices."""
    findings: list[Finding]

    @property
    def proved(self) -> bool:
        return all(finding.proved for finding in self.findings)

    @property
    def worst_losses(self) -> dict[int, int]:
        """By period, the unit whose loss is behind the dearest binding cut that has one."""
        dearest_last = sorted(self.binding_rows, key=lambda binding: abs(binding[1]))
        losses = ((row.multipliers, row.lost_unit) for row, _ in dearest_last)
        return {of[0].period: unit for of, unit in losses if unit is not None}

    @property
    def hard_days(self) -> list[Floats]:
        """The days of errors behind the binding cuts, dearest first."""
        dearest = sorted(self.binding_rows, key=lambda binding: -abs(binding[1]))
        return [row.errors for row, _ in dearest if row.errors is not None]


class Run:
    """Only the thread that runs the search writes here, but any may ask whether to stop."""

    def __init__(self, options: Options, monitor: Monitor, earlier: "Run | None" = None) -> None:
        """It goes on with the clock and the record of an `earlier` search."""
        self.options, self._monitor = options, monitor
        self.requested = frozenset(NON_ANTICIPATIVE if options.redispatch == "bands" else ())
        """The restrictions that are part of the request itself."""
        self._started: float = earlier._started if earlier else time.monotonic()
        self._work: Stopwatch = earlier._work if earlier else Stopwatch()
        self.mip_threads = 1 if options.reproducible else spare_cores()
        self.deadline_s = options.time_limit_s
        self.has_fallback = False
        self._patience_s: float | None = None
        self.lower_bound = -np.inf
        """Infinite once the request is proved infeasible."""
        self.is_first = earlier is None
        self.deterministic_bound: float | None = earlier.deterministic_bound if earlier else None
        self.bound_relaxation: list[Row] = []
        """The rows that bound in the first relaxation. The next day will need them too."""
        self.best: Incumbent | None = None
        self.unproven: Incumbent | None = None
        """What to fall back on if no schedule can be proved."""
        self.on_best: Callable[[Incumbent], None] | None = None
        self.iterations: list[Iteration] = list(earlier.iterations) if earlier else []
        self.timings_s: dict[str, float] = defaultdict(float, earlier.timings_s if earlier else {})
        self.phase = "set-up"
        self._phase_started_s = self.elapsed_s

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._started

    @property
    def work_s(self) -> float:
        return self._work.seconds

    @property
    def stop_reason(self) -> StopReason:
        if self._monitor.stopped:
            return "cancelled"
        return "time_limit" if self.elapsed_s >= self.deadline_s else "finished"

    def should_stop(self) -> bool:
        return self.stop_reason != "finished" or (
            self.has_fallback and not self.best and self._is_out_of_patience()
        )

    def _is_out_of_patience(self) -> bool:
        is_late = self.elapsed_s >= SHARE_OF_TIME_BEFORE_FALLBACK * self.deadline_s
        return self._patience_s is not None and (self.work_s >= self._patience_s or is_late)

    def lose_patience(self) -> None:
        """The first dive is over. If that found no schedule, a fallback may not wait for long."""
        self._patience_s = max(LEAST_PATIENCE_S, PATIENCE * self.work_s)

    def stop_if_due(self) -> None:
        if self.finished or self.should_stop():
            raise StoppedError

    @property
    def upper_bound(self) -> float:
        return self.best.objective if self.best else np.inf

    @property
    def cutoff(self) -> float:
        """What a new schedule must beat. Of two that cost the same, the first is kept."""
        return self.best.objective - SAME_COST * abs(self.best.objective) if self.best else np.inf

    @staticmethod
    def is_within(relative_gap: float, lower: float, upper: float) -> bool:
        if not np.isfinite(upper):
            return lower == np.inf
        return upper - lower <= max(relative_gap, NUMERICAL_GAP) * abs(upper) + 1e-6

    def closes_gap(self, lower_bound: float) -> bool:
        return self.is_within(self.options.relative_gap, lower_bound, self.upper_bound)

    @property
    def finished(self) -> bool:
        return self.closes_gap(self.lower_bound)

    def raise_bound(self, bound: float) -> None:
        self.lower_bound = max(self.lower_bound, min(bound, self.upper_bound))

    def offer(self, incumbent: Incumbent) -> None:
        if not incumbent.proved:
            if not self.unproven or incumbent.objective < self.unproven.objective:
                self.unproven = incumbent
        elif incumbent.objective < self.upper_bound:
            self.best = incumbent
            self.lower_bound = min(self.lower_bound, incumbent.objective)
            self.report()
            if self.on_best and not self.finished:
                with uncounted():
                    self.on_best(incumbent)

    @contextmanager
    def in_phase(self, phase: str) -> Iterator[None]:
        """Time is counted to the innermost phase."""
        outer = self.phase
        self._enter(phase)
        self.report()
        try:
            yield
        finally:
            self._enter(outer)

    def _enter(self, phase: str) -> None:
        now = self.elapsed_s
        self.timings_s[self.phase] += now - self._phase_started_s
        self.phase, self._phase_started_s = phase, now

    def record(self, objective: float | None, rows_added: int) -> None:
        progress = self.report()
        self.iterations.append(
            Iteration(
                number=len(self.iterations) + 1,
                phase=self.phase,
                elapsed_s=progress.elapsed_s,
                objective=objective,
                rows_added=rows_added,
                best_cost=progress.best_cost,
                lower_bound=progress.lower_bound,
            )
        )

    def report(self) -> Progress:
        progress = Progress(
            phase=self.phase,
            iteration=len(self.iterations),
            elapsed_s=round(self.elapsed_s, 3),
            best_cost=self.best.objective if self.best else None,
            lower_bound=self.lower_bound if np.isfinite(self.lower_bound) else None,
        )
        self._monitor.report(progress)
        return progress
