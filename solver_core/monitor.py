"""How a caller watches and stops a long computation."""

from collections.abc import Callable
from dataclasses import dataclass

from .case.fields import Output
from .result import Result


class Progress(Output):
    """Where a computation stands."""

    phase: str
    iteration: int = 0
    total: int | None = None
    """The number of iterations to come to, where that is known."""
    elapsed_s: float = 0.0
    best_cost: float | None = None
    lower_bound: float | None = None


@dataclass(frozen=True, kw_only=True)
class Monitor:
    """Callbacks. They run on the solver's threads, so they should return quickly."""

    on_progress: Callable[[Progress], None] | None = None
    on_schedule: Callable[[Result], None] | None = None
    """Receives each better schedule, verified and proved like a final result."""
    should_stop: Callable[[], bool] | None = None
    """Polled often. Once it is true, the best answer so far is returned."""

    def report(self, progress: Progress) -> None:
        if self.on_progress:
            self.on_progress(progress)

    @property
    def stopped(self) -> bool:
        return bool(self.should_stop and self.should_stop())
