"""Branch and bound on a copy of the master, on a thread of its own."""

import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..commitment.master import Master
from ..linear_program import Ending


class Candidate(NamedTuple):
    """An integer solution. It has only met the rows that the copy was made with."""

    objective: float
    values: Floats


class Tree:
    """Copies the master as it stands. Use it in a `with` block, which stops the thread."""

    def __init__(
        self,
        master: Master,
        start: Floats | None,
        should_stop: Callable[[float], bool],
        **options: float | str,
    ) -> None:
        """`start` is a known solution; `should_stop` is given the bound."""
        self.bound = -np.inf
        self.ending: Ending | None = None
        self._should_stop, self._abandoned = should_stop, False
        self._found: SimpleQueue[Candidate | None] = SimpleQueue()
        self._hint: Floats | None = None
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._solve, name="tree search", daemon=True)

        self._mip = master.lp.copy(**options)
        self._columns = self._mip.column_count
        self._mip.require_integers(master.integers)
        highs = self._mip.highs
        highs.cbMipInterrupt.subscribe(self._poll)
        highs.cbMipImprovingSolution.subscribe(self._keep)
        highs.cbMipUserSolution.subscribe(self._pass_hint)
        if start is not None:
            self._mip.start_from(start)

    def __enter__(self) -> "Tree":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._abandoned = True
        self._thread.join()
        if self._failure:
            raise self._failure

    @property
    def is_spent(self) -> bool:
        """It has ended, and every solution has been taken."""
        return self.ending is not None and self._found.empty()

    def suggest(self, values: Floats) -> None:
        self._hint = values

    def latest(self, wait_s: float) -> Candidate | None:
        """The best solution since the last call."""
        found = []
        try:
            found.append(self._found.get(timeout=wait_s))
            while True:
                found.append(self._found.get_nowait())
        except Empty:
            return min(filter(None, found), key=lambda each: each.objective, default=None)

    def _solve(self) -> None:
        ending: Ending = "stopped"
        try:
            ending = self._mip.solve(confirm=True)
            if ending == "infeasible":
                self.bound = np.inf
            else:
                self.bound = max(self.bound, self._mip.highs.getInfo().mip_dual_bound)
            if ending == "optimal":
                self._found.put(Candidate(self._mip.objective, self._mip.values))
        except Exception as failure:
            self._failure = failure
        self.ending = ending
        self._found.put(None)

    def _poll(self, event: Any) -> None:
        if np.isfinite(event.data_out.mip_dual_bound):
            self.bound = max(self.bound, event.data_out.mip_dual_bound)
        event.data_in.user_interrupt = self._abandoned or self._should_stop(self.bound)

    def _keep(self, event: Any) -> None:
        found = event.data_out
        self._found.put(Candidate(found.objective_function_value, np.array(found.mip_solution)))

    def _pass_hint(self, event: Any) -> None:
        hint, self._hint = self._hint, None
        if hint is not None:
            event.data_in.setSolution(np.pad(hint, (0, self._columns))[: self._columns])
            event.data_in.user_has_solution = True
