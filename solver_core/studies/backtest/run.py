"""A whole backtest, on one machine."""

from os import PathLike
from pathlib import Path
from time import monotonic

from ...case.uncertainty import SetChoice
from ...monitor import Monitor, Progress
from ..parallel import each_done, usable_cores
from .checkpoint import BacktestCheckpoint
from .loop import ClosedLoop
from .records import label_of
from .schema import BacktestRequest, BacktestResult, Chain


def run_backtest(
    backtest: BacktestRequest,
    monitor: Monitor | None = None,
    *,
    processes: int | None = 1,
    checkpoint: str | PathLike[str] | None = None,
) -> BacktestResult:
    """Once stopped, it returns the days that every set and rule has finished.

    `processes=None` starts one a core, so a script must guard its `__main__`. The file
    `checkpoint` is written after each day, and a later call goes on from it.
    """
    monitor, started, loop = monitor or Monitor(), monotonic(), ClosedLoop(backtest)
    policies, total = loop.plan.policies, len(loop.plan.days)
    labels = [label_of(policy) for policy in policies]
    saved = BacktestCheckpoint.load(Path(checkpoint), loop.plan) if checkpoint else None
    chains = [saved.chains.get(label, Chain()) if saved else Chain() for label in labels]
    waiting = {position for position, chain in enumerate(chains) if len(chain.days) < total}

    def furthest_behind() -> tuple[int, Chain] | None:
        """So that a stop wastes little. Sets take longest, and so go first."""
        if not waiting:
            return None
        position = min(
            waiting, key=lambda p: (len(chains[p].days), not isinstance(policies[p], SetChoice), p)
        )
        waiting.remove(position)
        return position, chains[position]

    def report(done: int) -> None:
        elapsed_s = monotonic() - started
        monitor.report(Progress(phase="day", iteration=done, total=total, elapsed_s=elapsed_s))

    report(done := min(total, *(len(chain.days) for chain in chains)))
    steps = each_done(
        loop.extend, furthest_behind, processes or usable_cores(), lambda: monitor.stopped
    )
    for (position, _), longer in steps:
        if not longer:
            continue
        chains[position] = longer
        if len(longer.days) < total:
            waiting.add(position)
        if saved and checkpoint:
            saved.chains[labels[position]] = longer
            saved.save(Path(checkpoint))
        if all(len(chain.days) > done for chain in chains):
            report(done := done + 1)
    return loop.result(chains)
