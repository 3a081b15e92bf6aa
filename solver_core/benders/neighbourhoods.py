"""Better schedules near the best one, by small MIPs over a few of its commitments."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Bools, Floats
from .loop import Benders
from .tree import Candidate, Tree

SMALL_MIP_OPTIONS: dict[str, float | str] = {
    "mip_max_nodes": 50,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 1,
    "mip_find_analytic_centre": False,
}
FIRST_WINDOW_H = 6


class Neighbourhoods:
    """First where the best schedule and the relaxation differ, then by time window and by unit."""

    def __init__(self, benders: Benders, relaxed: Floats) -> None:
        self._benders, self._relaxed = benders, relaxed
        self._random = np.random.default_rng(0)
        self._upcoming = self._free_sets()
        self._patience_s = max(2.0, benders.run.elapsed_s)

    def try_next(self, interrupted: Callable[[], bool]) -> None:
        benders, master, run = self._benders, self._benders.master, self._benders.run
        if not run.best:
            return
        best, free = run.best.values[master.integers].round(), next(self._upcoming)
        before, deadline_s = master.restrictions, run.elapsed_s + self._patience_s
        master.restrict(benders.for_schedules)
        master.bound_integers(
            np.where(free, master.integer_lower, best), np.where(free, master.integer_upper, best)
        )
        tree = Tree(
            master,
            run.best.values,
            lambda _: interrupted() or run.should_stop() or run.elapsed_s > deadline_s,
            mip_rel_gap=run.options.relative_gap / 5,
            **SMALL_MIP_OPTIONS,
        )
        master.bound_integers()
        master.restrict(before)
        found: Candidate | None = None
        with run.in_phase("neighbourhood"), tree:
            while not tree.is_spent:
                found = tree.latest(wait_s=1.0) or found
                if found and run.closes_gap(run.lower_bound, found.objective):
                    break
            run.record(found.objective if found else None, 0)
        if found and found.objective < run.upper_bound - 1e-7 * abs(run.upper_bound):
            benders.repair(found.values[master.integers])

    def _best(self) -> Floats:
        best = self._benders.run.best
        return best.values[self._benders.master.integers].round() if best else self._relaxed

    def _free_sets(self) -> Iterator[Bools]:
        case = self._benders.system.case
        count, periods = len(case.units.ids), case.periods

        def with_storage(commitments: Bools) -> Bools:
            storage_modes = np.ones(len(self._relaxed) - commitments.size, dtype=bool)
            return np.append(commitments, storage_modes)

        def differing() -> Bools:
            return (
                abs(self._best() - self._relaxed)[: count * periods].reshape(count, periods) > 1e-3
            )

        for sweep in itertools.count():
            yield with_storage(differing())
            width = min(int(np.ceil((FIRST_WINDOW_H + 2 * sweep) / case.hours)), periods)
            for first in range(0, periods - width // 3, max(2 * width // 3, 1)):
                window = abs(np.arange(periods) - first - (width - 1) / 2) < width / 2
                yield with_storage(np.broadcast_to(window, (count, periods)))
                weight = 0.05 + differing().any(axis=1)
                chosen = np.argsort(self._random.exponential(size=count) / weight)[: 12 + 3 * sweep]
                yield with_storage(
                    np.isin(np.arange(count), chosen)[:, None].repeat(periods, axis=1)
                )
