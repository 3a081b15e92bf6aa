"""The order of work, from the cheapest step to the dearest. It ends once the gap is closed."""

import itertools
from collections.abc import Callable

import numpy as np

from ..benders.days import DaySeparator
from ..benders.inner_band import InnerBandSeparator
from ..benders.loop import Benders, Point
from ..benders.periods import PeriodSeparator
from ..commitment.master import Bounds, Setting
from ..commitment.statement import PROVABLE, Restriction
from ..recourse.instance import Instance
from ..security.days import LASTING, DayChecker
from ..security.finding import Effort
from ..security.starts import MOST_AXES
from ..security.totals import Totals, moving_totals
from .branch_and_cut import branch
from .dive import dive
from .neighbourhoods import Neighbourhoods
from .repair import Repair
from .root import Root
from .side_search import SideSearch

# The share of the gap that the bands must cause before the trees are kept waiting for it.
LARGE_SHARE = 0.3
ROUNDS_A_STRIDE = 8
FEW_INTEGERS = 100
# Piecewise rules get this much counted work, or as much as the search has done before them.
LEAST_SPLITTING_S, MOST_PIECES = 5.0, 200
# A search that would end with its gap open tries them once more, with this many times as much.
LAST_RESORT = 15
# They come before the trees only if single rules cost this many times the gap that was asked for.
GAPS_WORTH_SPLITTING = 2


class Search:
    """`solve` leaves the bounds and the best schedule in the run."""

    def __init__(self, instance: Instance, relaxed: Benders, periods: PeriodSeparator) -> None:
        """`relaxed` separates by `periods`, under no restriction."""
        self._instance, self._relaxed, self._periods = instance, relaxed, periods
        self._run, self._master = relaxed.run, relaxed.master
        request = instance.case.request
        requested = self._run.requested if request.uncertainty or request.scenarios else frozenset()
        self._bounding = relaxed.using(periods.under(*requested))
        ramp_safe: list[Restriction] = ["ramp_safe"] * instance.is_uncertain
        self._banded = relaxed.using(periods.under(*requested, *ramp_safe, *PROVABLE))
        self._repair = Repair(self._banded)
        self._root = Root(instance, relaxed, periods.checker, self._repair)
        self._split_multiple = 0
        self._accepts_foresight = instance.is_uncertain and not requested

    def solve(self, *, start_is_secure: bool = False) -> None:
        run, root = self._run, self._root
        if start_is_secure and (start := self._warm_start()):
            self._repair(start.lower)
        with run.in_phase("relaxation"):
            if not (relaxed := root.relax()):
                return
        with root.warming(self._bounding):
            with run.in_phase("bands"):
                banded = root.restrict(relaxed, self._bounding, self._banded)
            self._search_from(relaxed, banded)

    def _search_from(self, relaxed: Point, banded: Point | None) -> None:
        run, root = self._run, self._root
        if banded:
            self._try_warm_start()

        nearby = Neighbourhoods(self._master, run, banded.levels) if banded else None
        is_small = not self._master.lp.is_large
        with SideSearch(self._bounding, self._repair, nearby, leads=is_small) as side:
            if banded:
                with run.in_phase("dive"):
                    self._dive(banded, root.sifting.core, between_steps=side.poll)
            self._dive_at_will()
            if self._split_the_set(only_if_dear=True):
                banded = root.sifting.converge(self._banded, Effort.RECHECK)
            run.lose_patience()
            root.restore_basis()
            relaxed = self._cut_by_store_levels(relaxed, banded)
            if not self._bands_are_dear(relaxed, banded):
                root.wait_until_warm()
                branch(self._bounding, self._repair, side)
        self._lift_restrictions(banded, nearby)

    def _lift_restrictions(self, banded: Point | None, nearby: Neighbourhoods | None) -> None:
        """For a gap that the trees leave open, or that the bands would keep them from closing."""
        if self._split_the_set(only_if_dear=False):
            self._branch(self._bounding, nearby)
        if self._accepts_foresight and not self._run.finished:
            self._search_whole_days()
        elif banded:
            self._branch(self._banded, nearby)
        if (checker := self._periods.checker) and checker.splits.has_fallen_short:
            # The commitments that were ruled out so far may pass with more pieces.
            self._repair = Repair(self._banded)
            if self._split_the_set(only_if_dear=False, multiple=LAST_RESORT):
                self._branch(self._bounding, nearby)

    def _warm_start(self) -> Bounds | None:
        case, master = self._instance.case, self._master
        if not (given := case.request.warm_start):
            return None
        wanted = np.zeros(len(master.integers))
        commitment = case.table(given.get(unit) for unit in case.units.ids)
        wanted[: commitment.size] = commitment.ravel()
        return Bounds(wanted.clip(*master.free), master.free.upper)

    def _try_warm_start(self) -> None:
        """Keep on the units that the given commitment has on, and dive on the others."""
        if not (within := self._warm_start()):
            return
        master, basis = self._master, self._master.lp.basis
        with self._run.in_phase("warm start"):
            is_secure = self._repair(within.lower)
            if not is_secure and (point := self._banded.converge(Effort.RECHECK, Setting(within))):
                self._dive(point, within)
        master.lp.restore(basis)

    def _dive(
        self,
        point: Point,
        within: Bounds | None = None,
        between_steps: Callable[[], None] = lambda: None,
    ) -> None:
        levels = dive(self._repair.newest, point, within, between_steps=between_steps)
        if levels is not None:
            self._repair(levels)

    def _split_the_set(self, *, only_if_dear: bool, multiple: int = 1) -> bool:
        """Whether piecewise rules now take the place of the cuts that single rules asked for."""
        run, master, checker = self._run, self._master, self._periods.checker
        is_tried = multiple <= self._split_multiple
        if run.finished or is_tried or not checker or not master.has_rows_of("affine"):
            return False
        restrictions, basis = self._banded.separator.restrictions - {"affine"}, master.lp.basis
        pieces = self._relaxed.using(self._periods.under(*restrictions))
        with run.in_phase("splitting"):
            if run.best and only_if_dear:
                on = Setting(Bounds.at(run.best.values[master.integers]))
                worthwhile = GAPS_WORTH_SPLITTING * run.options.relative_gap * abs(run.cutoff)
                if not pieces.solve_master(on, run.cutoff - worthwhile):
                    master.lp.restore(basis)
                    return False
            self._split_multiple, checker.splits.pieces = multiple, multiple * MOST_PIECES
            checker.splits.seconds = max(multiple * LEAST_SPLITTING_S, run.work_s)
            self._repair.provers.append(pieces)
            if run.best:
                self._repair(run.best.values[master.integers])
            elif point := pieces.converge(Effort.RECHECK):
                self._dive(point)
        if checker.splits.is_spent:
            self._repair.provers.remove(pieces)
            return False
        self._banded = pieces
        return True

    def _dive_at_will(self) -> None:
        """For when the room to absorb turbines that are not needed is dear, or is not there."""
        run, instance, quick = self._run, self._instance, self._instance.system.quick_starts
        has_choice = (quick.may_stand_by & ~quick.remembers & (quick.min_mw > 0)).any()
        if run.finished or not has_choice or not 0 < len(instance.errors.series) <= MOST_AXES:
            return
        restrictions = self._banded.separator.restrictions - {"called_together"}
        at_will, basis = (
            self._relaxed.using(self._periods.under(*restrictions)),
            self._master.lp.basis,
        )
        with run.in_phase("dive"):
            if run.best:
                # Where the best commitment gains nothing, others seldom do.
                on = self._master.freeing_standby(Bounds.at(run.best.values[self._master.integers]))
                cutoff = run.cutoff - run.options.relative_gap / 10 * abs(run.cutoff)
                gains = at_will.converge(Effort.RECHECK, Setting(on), cutoff)
                if not gains and len(self._master.integers) > FEW_INTEGERS:
                    self._master.lp.restore(basis)
                    return
            self._repair.provers.append(at_will)
            if point := at_will.converge(Effort.EXPLORE):
                self._dive(point)

    def _branch(self, benders: Benders, nearby: Neighbourhoods | None) -> None:
        if not self._run.finished:
            with SideSearch(benders, self._repair, nearby) as side:
                branch(benders, self._repair, side)

    def _cut_by_store_levels(self, relaxed: Point, banded: Point | None) -> Point:
        """Single periods never empty a store, so their bound is low. Lasting errors do."""
        run, instance = self._run, self._instance
        has_stores = self._accepts_foresight and instance.system.stores.reacts.any()
        if run.finished or not has_stores or not banded:
            return relaxed
        wanted = run.options.relative_gap * abs(banded.objective)
        if banded.objective - relaxed.objective <= LARGE_SHARE * wanted:
            return relaxed
        checker = DayChecker(instance, run.should_stop, LASTING)
        cutting = self._relaxed.using(DaySeparator(self._periods, checker, "cuts"))
        with run.in_phase("whole-day scenarios"):
            for _ in range(ROUNDS_A_STRIDE):
                relaxed = cutting.solve_master() or relaxed
                if run.finished or not cutting.separate(relaxed, Effort.EXPLORE)[1]:
                    break
        return relaxed

    def _bands_are_dear(self, relaxed: Point, banded: Point | None) -> bool:
        """Whether the bands, more than the integers, keep the gap open. Both points are linear."""
        run = self._run
        if run.finished or not self._accepts_foresight:
            return False
        if not banded:
            return True
        gap = run.upper_bound - relaxed.objective if run.best else 0.0
        wanted = run.options.relative_gap * abs(banded.objective)
        return banded.objective - relaxed.objective > max(wanted / 2, LARGE_SHARE * gap)

    def _search_whole_days(self) -> None:
        """For when ramp-safe bands cost too much, or admit no schedule."""
        run, instance, repair = self._run, self._instance, self._repair
        method = run.options.whole_day_method or "copies"
        days = DaySeparator(self._periods, DayChecker(instance, run.should_stop), method)
        bounding = self._relaxed.using(days)
        with run.in_phase("whole-day scenarios"):
            self._raise_linear_bound(bounding, days.checker)
        run.stop_if_due()

        repair.relaxation = self._relaxed.using(days.provable(instance.system))
        repair.provers += [repair.relaxation] * instance.has_few_dimensions
        nearby = self._dive_in_inner_band(None)
        if totals := moving_totals(instance):
            nearby = self._dive_in_inner_band(totals) or nearby
        self._branch(bounding, nearby)
        if nearby:
            self._branch(repair.newest, nearby)

    def _raise_linear_bound(self, benders: Benders, days: DayChecker) -> None:
        """Rounds of scenarios on the linear relaxation, for as long as they pay."""
        worthwhile, stalled, mark = max(self._run.options.relative_gap, 1e-4) / 10, False, -np.inf
        for round_ in itertools.count(1):
            point = benders.solve_master()
            if not point or not benders.separate(point, Effort.EXPLORE)[1]:
                return
            if round_ % ROUNDS_A_STRIDE == 0:
                gain, mark = point.objective - mark, point.objective
                was_stalled, stalled = stalled, gain < worthwhile * abs(mark)
                if was_stalled and stalled:
                    return
                if stalled:
                    # The known days may be crowding out a new one, so start afresh once.
                    days.pool.forget()

    def _dive_in_inner_band(self, totals: Totals | None) -> Neighbourhoods | None:
        """None if not even its linear relaxation has a solution."""
        run, repair = self._run, self._repair
        band = InnerBandSeparator(self._instance, self._periods, run.should_stop, totals)
        repair.provers.append(self._relaxed.using(band))
        if run.best:
            repair(run.best.values[self._master.integers])
        with run.in_phase("whole-day dive"):
            if point := repair.newest.converge(Effort.EXPLORE):
                self._dive(point)
        return Neighbourhoods(self._master, run, point.levels) if point else None
