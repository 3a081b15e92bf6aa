"""HiGHS's branch and bound, on a thread of its own.

HiGHS reports at the same points of its search in every run, so counting its reports gives a clock.
A caller that looks only as far as its own counted work has come sees the same things each time.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats
from .linear_program import Ending, LinearProgram, SolverError, release_threads

POLL_S = 0.05
# Between two reports lies a round of cuts at the root, and in the tree a far smaller step.
# Counted too short, these would keep the caller waiting; too long, they only delay what it sees.
ROOT_STEP_S, ROOT_STEP_S_AN_ENTRY, ROWS_THAT_DOUBLE_IT, TREE_STEP_SHARE = 0.02, 7e-7, 15_000, 0.1


class Candidate(NamedTuple):
    """An integer solution. It has only met the rows that the MIP was made with."""

    objective: float
    values: Floats


class _Report(NamedTuple):
    work_s: float
    bound: float = -np.inf
    candidate: Candidate | None = None
    ending: Ending | None = None


class BackgroundMip:
    """Starts at once. `bound`, `work_s` and `ending` are as of the last report that was read."""

    def __init__(
        self,
        mip: LinearProgram,
        start: Floats | None,
        should_stop: Callable[[], bool],
        most_work_s: float = np.inf,
    ) -> None:
        self.bound, self.work_s = -np.inf, 0.0
        self.ending: Ending | None = None
        self._mip, self._columns = mip, mip.column_count
        self._should_stop, self._abandoned = should_stop, False
        self._clock_s, self._most_work_s = 0.0, most_work_s
        self._step_s = ROOT_STEP_S + ROOT_STEP_S_AN_ENTRY * mip.highs.getNumNz() * (
            1 + mip.row_count / ROWS_THAT_DOUBLE_IT
        )
        self._reports: SimpleQueue[_Report] = SimpleQueue()
        self._next: _Report | None = None
        self._taken = np.inf
        self._hint: Floats | None = None
        mip.highs.cbMipInterrupt.subscribe(self._poll)
        mip.highs.cbMipImprovingSolution.subscribe(self._keep)
        mip.highs.cbMipUserSolution.subscribe(self._pass_hint)
        if start is not None:
            mip.start_from(start)
        threading.Thread(target=self._solve, name="tree search").start()

    def __enter__(self) -> "BackgroundMip":
        return self

    def __exit__(self, *_: object) -> None:
        self.abandon()

    def abandon(self) -> None:
        """HiGHS can take seconds to notice, so nothing waits for it."""
        self._abandoned = True

    def suggest(self, values: Floats) -> None:
        """When HiGHS takes it depends on the real clock."""
        self._hint = values

    def read(self, until_s: float | None) -> Candidate | None:
        """Waits for all reports up to that much work. With None, it reads those that are there.

        Returns their best solution, if that is better than the last one returned.
        """
        best = None
        while report := self._peek(wait=until_s is not None):
            if until_s is not None and report.work_s > until_s:
                break
            self._next, self.work_s, self.ending = None, report.work_s, report.ending
            self.bound = max(self.bound, report.bound)
            if report.candidate and report.candidate.objective < self._taken:
                best, self._taken = report.candidate, report.candidate.objective
        return best

    @property
    def next_report_s(self) -> float:
        """Waits for it."""
        report = self._peek(wait=True)
        return report.work_s if report else self.work_s

    def read_next(self) -> Candidate | None:
        """For a caller that has nothing else to do."""
        return self.read(self.next_report_s)

    def _peek(self, *, wait: bool) -> _Report | None:
        while not self._next and not self.ending:
            try:
                self._next = self._reports.get(wait, POLL_S)
            except Empty:
                if not wait or self._should_stop():
                    break
        return self._next

    def _solve(self) -> None:
        last = _Report(0.0, ending="stopped")
        # If HiGHS fails on the MIP, the search on the master itself still carries on.
        try:
            with suppress(SolverError):
                mip, ending = self._mip, self._mip.solve(confirm=True)
                bound = np.inf if ending == "infeasible" else mip.highs.getInfo().mip_dual_bound
                found = Candidate(mip.objective, mip.values) if ending == "optimal" else None
                last = _Report(0.0, bound, found, ending)
        finally:
            self._reports.put(last._replace(work_s=self._clock_s))
            self._mip.highs.clearCallbacks()
            del self._mip
            release_threads()

    def _poll(self, event: Any) -> None:
        bound, is_root = event.data_out.mip_dual_bound, event.data_out.mip_node_count == 0
        self._clock_s += self._step_s * (1 if is_root else TREE_STEP_SHARE)
        self._reports.put(_Report(self._clock_s, bound if np.isfinite(bound) else -np.inf))
        is_over = self._abandoned or self._clock_s > self._most_work_s
        event.data_in.user_interrupt = is_over or self._should_stop()

    def _keep(self, event: Any) -> None:
        found = event.data_out
        candidate = Candidate(found.objective_function_value, np.array(found.mip_solution))
        self._reports.put(_Report(self._clock_s, candidate=candidate))

    def _pass_hint(self, event: Any) -> None:
        hint, self._hint = self._hint, None
        if hint is not None:
            event.data_in.setSolution(np.pad(hint, (0, self._columns))[: self._columns])
            event.data_in.user_has_solution = True
