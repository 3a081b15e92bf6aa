"""A solve that will be needed soon, begun on the second core.

It runs on a copy and hands back only a basis, so it can change no answer but by where it starts.
"""

import threading
from collections.abc import Callable

from ..linear_program import Status, release_threads
from .core import Core

# A callback would have to wait for the interpreter at each iteration, so it pauses this often.
ITERATIONS_AT_ONCE = 1000
POLL_S = 0.05


class SolveAhead:
    """Of the LP that `core` holds now. It is abandoned at the end of a `with`."""

    def __init__(self, core: Core, cutoff: float, should_stop: Callable[[], bool]) -> None:
        self._core, self._lp = core, core.twin(cutoff)
        self._should_stop, self._is_abandoned = should_stop, False
        self._lp.configure(simplex_iteration_limit=ITERATIONS_AT_ONCE, threads=1)
        self._thread = threading.Thread(target=self._solve, name="solve ahead")
        self._thread.start()

    def __enter__(self) -> "SolveAhead":
        return self

    def __exit__(self, *_: object) -> None:
        self._is_abandoned = True

    def adopt(self) -> None:
        """Waits for it. The core's next solve starts where it ended."""
        while self._thread.is_alive():
            if self._should_stop():
                return
            self._thread.join(POLL_S)
        if (basis := self._lp.basis).statuses.valid:
            self._core.start_from(basis)

    def _solve(self) -> None:
        highs = self._lp.highs
        # Each column and row enters the basis a few times at most, unless it cycles.
        for _ in range(1 + 3 * self._lp.row_count // ITERATIONS_AT_ONCE):
            highs.run()
            is_over = self._is_abandoned or self._should_stop()
            if is_over or highs.getModelStatus() != Status.kIterationLimit:
                break
        release_threads()
