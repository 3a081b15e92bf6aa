"""The root of the search: the linear relaxation, and a first schedule on the way to it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from math import isfinite

from ..benders.loop import Benders, Point
from ..commitment.master import Setting
from ..recourse.instance import Instance
from ..reduction.ahead import SolveAhead
from ..reduction.program import Checkpoint
from ..security.finding import Effort
from ..security.periods import PeriodChecker
from .repair import Repair
from .rough_start import rough_start
from .rounding import round_up
from .sifting import Sifting, near
from .tightening import tighten

# A smaller master is cut only if its first dive leaves the gap open.
ROWS_FOR_EARLY_CUTS = 20_000
MOST_ROWS_OF_A_QUICK_ROOT = 30_000


class Root:
    def __init__(
        self, instance: Instance, relaxed: Benders, checker: PeriodChecker | None, repair: Repair
    ) -> None:
        """`relaxed` is under no restriction."""
        self._instance, self._relaxed, self._checker = instance, relaxed, checker
        self._run, self._master, self._repair = relaxed.run, relaxed.master, repair
        self.sifting = Sifting(relaxed.master)
        self._ahead: SolveAhead | None = None
        self._basis: Checkpoint | None = None

    def relax(self) -> Point | None:
        """The first lower bound: with the forecast case's lines, and then with the cuts."""
        instance, master, network = self._instance, self._master, self._relaxed.network
        stated_rows = master.row_count
        master.add(network.forecast.rows_for(instance.carried.flow_limits))
        if not (point := self._relax_forecast()):
            return None
        # Where few lines bind, the cuts are few too, and the first dive is not far off.
        is_congested = master.row_count - stated_rows > instance.case.periods
        is_quick = not is_congested and stated_rows <= MOST_ROWS_OF_A_QUICK_ROOT
        if checker := self._checker:
            cuts = checker.reserve_cuts(point.schedule) if instance.is_uncertain else []
            cuts += checker.carried_cuts(point.schedule)
            master.add([network.cut_row(cut) for cut in cuts])
        if instance.has_bands:
            if not is_quick:
                self._round_up(point)
            if not (point := self.sifting.converge(self._relaxed, self._effort)):
                return None
        self._run.bound_relaxation = [row for row, _ in master.binding_rows()]
        is_whole = instance.has_bands and is_quick and not self.sifting.core
        if is_whole and point.objective and stated_rows >= ROWS_FOR_EARLY_CUTS:
            return tighten(self._relaxed, point)
        return point

    def restrict(self, relaxed: Point, bounding: Benders, banded: Benders) -> Point | None:
        """The relaxation under the restrictions that a proof needs. The first dive starts there."""
        checker, system = self._checker, self._instance.system
        self._basis = None if self.sifting.core else self._master.lp.basis
        if self._ahead:
            self.sifting.core = near(self._master, relaxed.levels)
        if bounding.separator.restrictions:
            self.sifting.converge(bounding, None)
        reacts = checker and (system.quick_starts.units.size or system.stores.reacts.any())
        if not reacts and "ramp_safe" not in banded.separator.restrictions:
            return relaxed
        core = self.sifting.core
        if core and self._run.best and (point := banded.solve_master(Setting(core))):
            return point
        # A dive that knew nothing of the rules' cuts would commit the wrong units.
        effort = Effort.PROVE if checker and checker.needs_rules else self._effort
        return self.sifting.converge(banded, effort)

    @contextmanager
    def warming(self, bounding: Benders) -> Iterator[None]:
        """Sifting has left the whole LP cold. The second core solves it, for the tree to come."""
        with ExitStack() as stack:
            if self.sifting.core and self._master.lp.is_dense and not self._run.finished:
                ahead = self._master.solve_ahead(bounding.restricted(Setting()))
                self._ahead = stack.enter_context(ahead)
            yield

    def restore_basis(self) -> None:
        """After a dive, the relaxation's own basis is a far better start for the bound's LPs."""
        self._master.lp.restore(self._basis)

    def wait_until_warm(self) -> None:
        if self._ahead and not self._run.finished:
            with self._run.in_phase("branching"):
                self._ahead.adopt()

    @property
    def _effort(self) -> Effort:
        """A schedule's proof has already met the hard scenarios."""
        return Effort.RECHECK if self._run.best else Effort.EXPLORE

    def _relax_forecast(self) -> Point | None:
        relaxed, instance = self._relaxed, self._instance
        if rough := rough_start(relaxed, self._repair):
            self.sifting.core = rough.core
        point = self.sifting.converge(relaxed, None) if rough else relaxed.converge(None)
        # A fallback's last search has cuts by now, so it keeps the bound from the first.
        is_wanted = instance.is_uncertain and self._run.is_first
        if point and is_wanted and instance.objective == "forecast_cost":
            bound = rough.bound if rough else point.objective
            self._run.deterministic_bound = bound if isfinite(bound) else None
        if not point or rough or instance.has_bands or self._master.row_count < ROWS_FOR_EARLY_CUTS:
            return point
        return relaxed.converge(None) if tighten(relaxed, point) else None

    def _round_up(self, relaxed: Point) -> None:
        # Rounding goes in steps of a share of the cost, so it gets nowhere from a cost of nothing.
        if self._run.best or not relaxed.objective or not self._master.lp.is_large:
            return
        with self._run.in_phase("first schedule"):
            if (levels := round_up(self._repair.newest, relaxed)) is not None:
                self._repair(levels)
                self.sifting.suggest(relaxed.levels, levels)
