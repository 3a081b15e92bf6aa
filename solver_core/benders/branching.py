"""Closing the gap: a tree search raises the bound, while its solutions are checked and repaired."""

from collections.abc import Collection

import numpy as np

from ..commitment.master import Restriction
from ..security.checker import Effort
from .loop import Benders
from .neighbourhoods import Neighbourhoods
from .tree import Candidate, Tree


def branch(
    benders: Benders, restrictions: Collection[Restriction], nearby: Neighbourhoods | None
) -> None:
    """Solve the master's MIP under these restrictions, again whenever its optimum is cut off."""
    run, master = benders.run, benders.master
    is_bound = set(restrictions) <= set(benders.for_bounds)
    bound, gap = run.lower_bound, run.options.relative_gap / 2
    while not run.closes_gap(bound):
        run.stop_if_due()
        master.restrict(restrictions)
        tree = Tree(
            master,
            run.best.values if run.best else None,
            lambda tree_bound: (
                run.should_stop() or run.closes_gap(max(tree_bound, run.lower_bound))
            ),
            mip_rel_gap=gap,
        )
        with run.in_phase("branching"), tree:
            cut_off = _follow(benders, tree, nearby, is_bound=is_bound)
        bound = max(bound, tree.bound, run.lower_bound)
        if is_bound:
            run.raise_bound(bound)
        if tree.ending != "stopped" and not cut_off:
            return


def _follow(benders: Benders, tree: Tree, nearby: Neighbourhoods | None, *, is_bound: bool) -> bool:
    """Work beside the tree until it ends or is outdated. Returns whether its best was cut off."""
    run = benders.run
    cut_off, suggested, objective = False, run.best, np.inf
    while not tree.is_spent:
        if is_bound:
            run.raise_bound(tree.bound)
        if run.closes_gap(max(tree.bound, run.lower_bound)):
            break
        run.stop_if_due()
        idle = nearby is None or run.best is None
        candidate = tree.latest(wait_s=0.25 if idle else 0.02)
        if candidate and candidate.objective < objective:
            objective, cut_off = candidate.objective, _absorb(benders, candidate)
            # The tree prunes by a solution that does not exist, so its bound cannot get there.
            if cut_off and run.best and not run.closes_gap(objective):
                break
        elif nearby and not idle and tree.ending is None:
            nearby.try_next(lambda: tree.ending is not None)
        else:
            run.report()
        if run.best and run.best is not suggested:
            suggested = run.best
            tree.suggest(run.best.values)
    return cut_off


def _absorb(benders: Benders, candidate: Candidate) -> bool:
    """Add the rows that a solution breaks, and repair it. Returns whether it broke any."""
    run, master = benders.run, benders.master
    if candidate.objective >= run.upper_bound - 1e-9 * abs(candidate.objective):
        return False
    _, rows = benders.examine(*candidate, Effort.PROVE)
    master.add(rows)
    run.record(candidate.objective, len(rows))
    benders.repair(candidate.values[master.integers])
    return any(row.restriction in (None, *master.restrictions) for row in rows)
