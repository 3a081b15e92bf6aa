"""The order of work of Zhang et al. (2019), figure 4: a master MIP, and its worst day's cuts."""

from ..background_mip import BackgroundMip, Candidate
from ..benders.loop import Benders
from ..commitment.master import Setting
from .branch_and_cut import branch
from .repair import Repair
from .side_search import SideSearch


def alternate(benders: Benders) -> None:
    """Leaves the bounds and the best schedule in the run."""
    run, master, repair = benders.run, benders.master, Repair(benders, "kkt search")
    with run.in_phase("relaxation"):
        relaxed = benders.converge(None)
        if relaxed and not benders.separator.restrictions:
            run.deterministic_bound = relaxed.objective
    known = -1
    while master.row_count > known and (candidate := _solve_mip(benders)):
        known = master.row_count
        repair(candidate.values[master.integers])
    # HiGHS's optimum may rest on a sliver of a unit, which only our own tree resolves.
    with SideSearch(benders, repair, None) as side:
        branch(benders, repair, side)


def _solve_mip(benders: Benders) -> Candidate | None:
    run, best = benders.run, None
    run.stop_if_due()
    setting, gap = benders.restricted(Setting()), run.options.relative_gap
    program = benders.master.as_mip(setting, threads=run.mip_threads, mip_rel_gap=gap / 2)
    with run.in_phase("branching"), BackgroundMip(program, None, run.should_stop) as mip:
        while not mip.ending:
            best = mip.read_next() or best
            benders.claim_bound(mip.bound)
            run.stop_if_due()
    return best
