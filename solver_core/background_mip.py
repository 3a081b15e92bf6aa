"""HiGHS's branch and bound, on a thread of its own."""

import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats
from .linear_program import Ending, LinearProgram, SolverError, release_threads

POLL_S = 0.05


class Candidate(NamedTuple):
    """An integer solution. It has only met the rows that the MIP was made with."""

    objective: float
    values: Floats


class BackgroundMip:
    """Starts at once. `ending` is set after the last solution has been queued."""

    def __init__(
        self, mip: LinearProgram, start: Floats | None, should_stop: Callable[[], bool]
    ) -> None:
        self.bound = -np.inf
        self.ending: Ending | None = None
        self._mip, self._columns = mip, mip.column_count
        self._should_stop, self._abandoned = should_stop, False
        self._found: SimpleQueue[Candidate | None] = SimpleQueue()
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
        self._hint = values

    def latest(self, wait_s: float) -> Candidate | None:
        """The best solution, if it is better than the last one taken."""
        found = []
        with suppress(Empty):
            found.append(self._found.get(timeout=wait_s))
            while True:
                found.append(self._found.get_nowait())
        best = min(filter(None, found), key=lambda each: each.objective, default=None)
        if not best or best.objective >= self._taken:
            return None
        self._taken = best.objective
        return best

    def _solve(self) -> None:
        ending: Ending = "stopped"
        # If HiGHS fails on the MIP, the search on the master itself still carries on.
        with suppress(SolverError):
            ending = self._mip.solve(confirm=True)
            proved = np.inf if ending == "infeasible" else self._mip.highs.getInfo().mip_dual_bound
            self.bound = max(self.bound, proved)
            if ending == "optimal":
                self._found.put(Candidate(self._mip.objective, self._mip.values))
        self._mip.highs.clearCallbacks()
        del self._mip
        release_threads()
        self.ending = ending
        self._found.put(None)

    def _poll(self, event: Any) -> None:
        if np.isfinite(event.data_out.mip_dual_bound):
            self.bound = max(self.bound, event.data_out.mip_dual_bound)
        event.data_in.user_interrupt = self._abandoned or self._should_stop()

    def _keep(self, event: Any) -> None:
        found = event.data_out
        self._found.put(Candidate(found.objective_function_value, np.array(found.mip_solution)))

    def _pass_hint(self, event: Any) -> None:
        hint, self._hint = self._hint, None
        if hint is not None:
            event.data_in.setSolution(np.pad(hint, (0, self._columns))[: self._columns])
            event.data_in.user_has_solution = True
