"""Closing the gap, with the warm tree on this core and HiGHS's on the other."""

from collections.abc import Collection

from ..benders.loop import Benders
from ..commitment.master import Restriction
from .neighbourhoods import Neighbourhoods
from .side_search import SideSearch
from .warm_tree import WarmTree


def branch(
    benders: Benders, restrictions: Collection[Restriction], nearby: Neighbourhoods | None
) -> None:
    """Solve the master's MIP under these restrictions, as far as the gap asks."""
    if not benders.run.finished:
        with SideSearch(benders, restrictions, nearby) as side:
            branch_beside(benders, side)


def branch_beside(benders: Benders, side: SideSearch) -> None:
    run = benders.run
    with run.in_phase("branching"):
        tree = WarmTree(benders, side.restrictions)
        while True:
            benders.claim_bound(tree.bound, side.restrictions)
            side.poll()
            if tree.is_spent or side.is_spent or run.closes_gap(max(tree.bound, side.bound)):
                break
            tree.step(side.poll)
    benders.master.bound_integers()
