"""The second core's work: HiGHS on small MIPs while they pay, and then on the whole master."""

import numpy as np

from ..background_mip import BackgroundMip, Candidate
from ..benders.loop import Benders
from ..commitment.master import Setting
from ..security.finding import Effort
from .neighbourhoods import Neighbourhoods
from .repair import Repair

LEAN: dict[str, float | str] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 1,
    "mip_find_analytic_centre": False,
}
NO_HEURISTICS: dict[str, float | str] = {
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_effort": 0.0,
}
FRUITLESS_SMALL_MIPS, MOST_NODES_NEARBY = 4, 50
HEAD_START_S, LEAST_MIP_S = 4.0, 0.05


class SideSearch:
    """Runs one MIP at a time. `poll` takes in what it has found, and starts the next."""

    def __init__(
        self,
        benders: Benders,
        repair: Repair,
        nearby: Neighbourhoods | None,
        *,
        leads: bool = False,
    ) -> None:
        """One that `leads` begins with the whole master, which HiGHS soon closes if it is small."""
        self._benders, self._run, self._master = benders, benders.run, benders.master
        self._repair, self._nearby = repair, nearby
        self.is_idle = self._master.lp.is_dense
        """With many dense cuts HiGHS spends too long at the root, so the tree gets the core."""
        self.bound = -np.inf
        """For the master under the restrictions of `benders`."""
        self._is_done = False
        """The whole MIP was solved, and no check cut its optimum off."""
        self._is_attained = True
        self._patience_s = max(2.0, self._run.work_s)
        self._fruitless = 0
        self._tree: BackgroundMip | None = None
        self._columns = 0
        self._started_s, self._head_start_s = 0.0, HEAD_START_S * leads
        self._is_whole = self._cut_off = self._is_misled = False
        self._suggested = self._run.best

    @property
    def is_spent(self) -> bool:
        """No more branching can help. An optimum that no schedule attains does not show that."""
        return self._is_done and self._is_attained

    def __enter__(self) -> "SideSearch":
        return self

    def __exit__(self, *_: object) -> None:
        if self._tree:
            self._tree.abandon()

    @property
    def leads(self) -> bool:
        return self._head_start_s > 0 and not self._is_done

    def follow(self) -> None:
        """Wait for its next report."""
        self.poll(until_s=self._tree.next_report_s if self._tree else None)

    def poll(self, until_s: float | None = None) -> None:
        self._run.stop_if_due()
        if tree := self._tree:
            is_paced = self._run.options.reproducible
            if until_s is None and is_paced:
                until_s = self._run.work_s - self._started_s
            if candidate := tree.read(until_s):
                self._absorb(candidate)
            if self._is_whole:
                self.bound = max(self.bound, tree.bound)
                self._benders.claim_bound(self.bound)
                # Its solutions cannot be held against the rows of columns that have come since.
                is_current = self._master.column_count == self._columns and not self._cut_off
                self._is_done = tree.ending == "infeasible" or (
                    tree.ending == "optimal" and is_current
                )
                if not is_paced:
                    self._share_best(tree)
            if tree.ending or self._is_misled:
                tree.abandon()
                self._tree = None
                self._head_start_s -= max(tree.work_s, LEAST_MIP_S)
        self._run.stop_if_due()
        if not (self._tree or self._is_done or self.is_idle):
            self._tree, self._started_s = self._next_tree(), self._run.work_s

    def _share_best(self, tree: BackgroundMip) -> None:
        if self._run.best and self._run.best is not self._suggested:
            self._suggested = self._run.best
            tree.suggest(self._run.best.values)

    def _next_tree(self) -> BackgroundMip:
        run, master = self._run, self._master
        promising = self._head_start_s <= 0 and self._fruitless < FRUITLESS_SMALL_MIPS
        bounds = self._nearby.take() if self._nearby and promising else None
        self._is_whole, self._cut_off, self._suggested = bounds is None, False, run.best
        self._is_misled, self._columns = False, master.column_count
        start = run.best.values if run.best else None
        gap = run.options.relative_gap
        if bounds is None:
            setting = self._benders.restricted(Setting())
            if self._head_start_s > 0:
                options = LEAN | NO_HEURISTICS
                mip = master.as_mip(setting, threads=1, mip_rel_gap=0.9 * gap, **options)
                return BackgroundMip(mip, start, run.should_stop, self._head_start_s)
            self._fruitless = FRUITLESS_SMALL_MIPS // 2
            mip = master.as_mip(setting, threads=run.mip_threads, mip_rel_gap=gap / 2)
            return BackgroundMip(mip, start, run.should_stop)
        self._fruitless += 1
        setting = self._repair.newest.restricted(Setting(bounds))
        mip = master.as_mip(
            setting,
            threads=run.mip_threads,
            mip_rel_gap=gap / 5,
            mip_max_nodes=MOST_NODES_NEARBY,
            **LEAN,
        )
        return BackgroundMip(mip, start, run.should_stop, self._patience_s)

    def _absorb(self, candidate: Candidate) -> None:
        """Add the rows that a solution of the whole MIP breaks, and repair any solution."""
        benders, run, master = self._benders, self._run, self._master
        best, self._cut_off = run.upper_bound, False
        if candidate.objective >= best - 1e-8 * abs(candidate.objective):
            return
        point, basis = benders.point(*candidate), master.lp.basis
        self._cut_off = self._is_whole and (
            master.lacked_rows_for(point.values, benders.restricted(Setting()))
            or benders.separate(point, Effort.PROVE)[1] > 0
        )
        priced = self._repair(point.levels)
        master.lp.restore(basis)
        if self._is_whole:
            has_sliver = master.is_fractional(point.levels).any()
            self._is_attained = not has_sliver and not (priced and priced.is_rationed)
        if run.upper_bound < best:
            self._fruitless = 0
        # A tree that prunes by a solution which does not exist cannot close the gap.
        self._is_misled = bool(self._cut_off and run.best and not run.closes_gap(point.objective))
