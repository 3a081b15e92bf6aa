"""The classic objective: first-stage costs, plus the redispatch cost of the dearest day."""

from contextlib import suppress

import numpy as np

from ..arrays import Floats
from ..commitment.energy_cost import energy_cost
from ..commitment.formulation import Formulation
from ..commitment.network import NetworkRows
from ..commitment.scenario_block import ScenarioBlock
from ..commitment.statement import Row
from ..recourse.instance import Instance
from ..recourse.running_cost import RunningCost
from ..schedule import Schedule, is_ramp_safe
from ..security.cost_bound import PeriodBounds
from ..security.finding import Effort
from ..security.surface import Ceiling, CostSurface, NoCeilingError
from .loop import Point
from .run import Run

# Each is a share of the gap that was asked for.
TIE_BREAK = 0.01
COST_TOLERANCE = 0.2
# Where no bound is taken, ties are broken even if no gap is allowed.
LEAST_TIE_BREAK = 1e-5
MOST_BLOCKS = 6


class WorstCaseCost:
    """Dear days join the master by column-and-constraint generation. Any days give a bound."""

    def __init__(
        self, instance: Instance, network: NetworkRows, formulation: Formulation, run: Run
    ) -> None:
        self._instance, self._network, self._run = instance, network, run
        self._master = master = network.master
        self._cost = RunningCost(instance.system, instance.day.periods)
        self._day = CostSurface(instance.system, instance.day)
        self._periods = PeriodBounds(instance, run.should_stop)
        self._blocks: list[ScenarioBlock] = []
        self._least_estimate, self.revision = np.inf, 0

        forecast = formulation.energy_cost.sum() + formulation.renewable_cost.sum()
        self._dearest = master.variable("dearest", -np.inf, np.full(1, np.inf)).sum()
        # Ties go to the cheaper forecast case. That term is never positive, so bounds stand.
        lean = forecast - self._cost.dearest_possible()
        weight = TIE_BREAK * min(run.options.relative_gap, 0.01)
        self.tie_break = lean * (LEAST_TIE_BREAK - weight) if weight < LEAST_TIE_BREAK else None
        self._second_stage = self._dearest + lean * weight
        master.pay(self._second_stage - forecast)
        self._add(instance.errors.support(instance.net_load).point)

    def separate(self, point: Point, effort: Effort) -> None:
        rows = [row for block in self._blocks for row in block.limits.broken_rows(point.values)]
        self._master.add(rows)
        is_full = len(self._blocks) >= MOST_BLOCKS and not self._instance.has_few_dimensions
        if rows or effort == Effort.RECHECK or is_full:
            return
        tolerance = self._tolerance(point)
        cost, day = self._dearest_day(point.schedule, tolerance, exact=effort == Effort.PROVE)
        is_new = not any(np.allclose(day, block.errors, atol=1e-6) for block in self._blocks)
        if is_new and cost > self._dearest.value(point.values) + tolerance:
            self._add(day)

    def upper_bound(self, point: Point) -> float:
        """The master knows only some days, so this takes a proof of its own. It may be infinite."""
        estimate = self._master.cost(point.values)
        if estimate >= self._least_estimate and not self._instance.has_few_dimensions:
            return np.inf
        self._least_estimate = estimate
        with self._run.in_phase("worst-case cost"):
            running = self._running_bound(point, self._tolerance(point))
        return estimate - float(self._second_stage.value(point.values)) + running

    def _add(self, day: Floats) -> None:
        instance, master, sources = self._instance, self._master, self._instance.system.sources
        block = ScenarioBlock(self._network, instance.day, day, instance.day.periods)
        power, status = block.dispatch[sources.units], master.first_stage.status
        cost = energy_cost(master, instance.case, status, power).sum()
        cost += block.dispatch[sources.farms].dot(self._cost.linear[sources.farms])
        master.add([Row(self._dearest - cost, errors=day)])
        self._blocks.append(block)
        self._least_estimate, self.revision = np.inf, self.revision + 1

    def _running_bound(self, point: Point, tolerance: float) -> float:
        schedule = point.schedule
        if self._instance.has_few_dimensions:
            self._day.hold(schedule)
            with suppress(NoCeilingError):
                return self._day_ceiling().highest(tolerance)
        bands = schedule if is_ramp_safe(self._instance.system, schedule) else point.inner_band
        if bands is None:
            return float(self._cost.dearest_within(schedule).sum())
        bound = self._periods.untilted(bands, tolerance)
        if bound > self._dearest.value(point.values) + 2 * tolerance:
            bound = min(bound, self._periods.tilted(bands, tolerance))
        return bound

    def _dearest_day(
        self, schedule: Schedule, tolerance: float, *, exact: bool
    ) -> tuple[float, Floats]:
        self._day.hold(schedule)
        starts = [block.errors for block in self._blocks[-2:]]
        if exact and self._instance.has_few_dimensions:
            ceiling = self._day_ceiling()
            with suppress(NoCeilingError):
                ceiling.highest(tolerance / 2)
            starts.append(ceiling.dearest_day)
        return max(map(self._day.climb, starts), key=lambda found: found[0])

    def _day_ceiling(self) -> Ceiling:
        return Ceiling(self._day, self._run.should_stop, closed=False)

    def _tolerance(self, point: Point) -> float:
        gap = max(self._run.options.relative_gap, 1e-8)
        return COST_TOLERANCE * gap * abs(point.objective) + 1e-7
