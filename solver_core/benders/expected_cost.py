"""First-stage costs, plus the mean cost of the redispatch, by Lagrangian optimality cuts.

Within ramp-safe bands each period is redispatched alone. At any prices π, a point costs at least

    Φ(π) − μ·rhs − the worth of its series,  Φ(π) = Σ sources min over its band of cost − π·output.

Φ is linear in the bands' edges and in their parts beyond each corner of a cost curve. So a cut is
exact for every schedule under which its prices clear, and all of a period's points share its row.
"""

from dataclasses import dataclass, field

import numpy as np

from ..algebra import Expression, total
from ..arrays import Floats
from ..commitment.energy_cost import beyond_corners
from ..commitment.formulation import Formulation
from ..commitment.network import NetworkRows
from ..commitment.statement import Row
from ..grid.limits import PaidOverloads
from ..grid.system import Multipliers, System
from ..recourse.mean_cost import MeanCost, Rates
from ..schedule import Schedule
from ..security.finding import Effort
from ..uncertainty.distribution import Points, distribution
from .loop import Point
from .run import Run

# The share of the gap by which the master may underestimate a point.
TOLERANCE = {Effort.RECHECK: 0.1, Effort.EXPLORE: 0.1, Effort.PROVE: 0.01}
TIE_BREAK = 1e-5
UNIFORM_PRICES = 40


class ExpectedCost:
    revision = 0

    def __init__(self, network: NetworkRows, formulation: Formulation, run: Run) -> None:
        self._network, self._run, master = network, run, network.master
        system, stage = master.system, master.first_stage
        units, sources, rates = system.case.units, system.sources, Rates.of(system)
        edges = (
            beyond_corners(master, units, stage.status, edge[sources.units])
            for edge in (stage.low, stage.high)
        )
        idle = stage.standby.idle * system.quick_starts.startup_limit
        stored = stage.dispatch[sources.storage]
        tables = [stage.low, stage.high, stage.status.on, idle, stored, *next(edges), *next(edges)]
        self._terms = Expression.stack(tables)
        self._periods = [
            _PeriodCuts(network, self._terms[:, period], period, points, rates)
            for period, points in enumerate(distribution(system.case))
        ]

        costs = [formulation.energy_cost, formulation.renewable_cost]
        costs += [formulation.responsive_cost, formulation.link_cost]
        forecast = total(cost.sum() for cost in costs)
        self._mean = total(period.mean for period in self._periods)
        master.pay(self._mean - forecast)
        # Ties go to the cheaper forecast case. This is never positive, so it prunes nothing.
        most = forecast.constant - master.least(forecast.constant - forecast)
        self.tie_break: Expression | None = (forecast - most) * TIE_BREAK

    def separate(self, point: Point, effort: Effort) -> None:
        gap = max(self._run.options.relative_gap, 1e-8)
        tolerance = (TOLERANCE[effort] * gap * abs(point.objective) + 1e-7) / len(self._periods)
        values = np.pad(point.values, (0, self._network.master.column_count - len(point.values)))
        schedule, terms = self._network.schedule(point.values), self._terms.value(values).T

        def broken() -> list[Row]:
            pairs = zip(self._periods, terms, strict=True)
            return [
                row for cuts, at in pairs for row in cuts.broken(at, values, schedule, tolerance)
            ]

        rows = broken()
        if not rows and effort > Effort.RECHECK:
            relaxed = self._with_idle_units(schedule)
            for cuts in self._periods:
                cuts.learn(cuts.cost.solve(relaxed)[1])
            rows = broken()
        self._network.master.add(rows)

    def upper_bound(self, point: Point) -> float:
        relaxed = self._with_idle_units(point.schedule)
        mean = sum(cuts.cost.solve(relaxed)[0] for cuts in self._periods)
        return (
            self._network.master.cost(point.values) - float(self._mean.value(point.values)) + mean
        )

    def _with_idle_units(self, schedule: Schedule) -> Schedule:
        system = self._network.master.system
        most = (
            system.quick_starts.idle(schedule.on, schedule.stop) * system.quick_starts.startup_limit
        )
        return schedule.with_band(system.sources.standby, 0, most)


@dataclass
class _Prices:
    """One set of multipliers, and the cuts that it gives."""

    multipliers: Multipliers
    weights: Floats
    """Φ is these times the master's terms."""
    worth: Floats
    """(point,): of its series, plus μ·rhs."""
    column: Expression | None = None
    """Φ, once a cut has needed it."""
    points: set[int] = field(default_factory=set)


class _PeriodCuts:
    """Keeps all the prices that it has seen, and writes a cut only once it is broken."""

    def __init__(
        self, network: NetworkRows, terms: Expression, period: int, points: Points, rates: Rates
    ) -> None:
        self._network, self._terms, self._period = network, terms, period
        self._system = system = network.master.system
        self._points, self._rates = points, rates
        self.cost = MeanCost(system, period, points, rates)
        self._costs = network.master.variable(
            "point_cost", -np.inf, np.full(len(points.weights), np.inf)
        )
        self.mean = self._costs.dot(points.weights)
        self._known: dict[bytes, _Prices] = {}

        merit = _merit_order_prices(system, period, points)
        slopes = [system.case.units.segment_slope[:, period].ravel() * system.case.hours]
        levels = np.unique(np.concatenate([*slopes, rates.standby[:, period], [0.0]]))
        levels = np.quantile(levels, np.linspace(0, 1, UNIFORM_PRICES), method="nearest")
        self.learn([self._uniform(price) for price in [*levels, rates.violation]])
        firsts = self.learn([self._uniform(price) for price in merit])
        network.master.add([row for k, first in enumerate(firsts) for row in self._rows(first, k)])

    def learn(self, found: list[Multipliers]) -> list[_Prices]:
        keys = []
        for multipliers in found:
            prices = self._system.source_prices(multipliers)
            keys.append(
                key := (prices.round(6) + 0.0).tobytes() + repr([*multipliers.limits]).encode()
            )
            if key not in self._known:
                sources, series = self._system.sources, self._system.case.series
                margin = (prices - self.cost.linear)[sources.series, None]
                value = series.dual_value(margin, np.array([self._period]))[:, 0]
                worth = self._points.actual @ value + self._system.rhs(multipliers, PaidOverloads())
                self._known[key] = _Prices(multipliers, self._weights(prices), worth)
        return [self._known[key] for key in keys]

    def broken(
        self, terms: Floats, values: Floats, schedule: Schedule, tolerance: float
    ) -> list[Row]:
        known = list(self._known.values())
        floors = np.array([each.weights @ terms - each.worth for each in known])
        if schedule.overloads.mw:
            limits, paid = self._system.limits, schedule.overloads
            for floor, each in zip(floors, known, strict=True):
                bought = each.multipliers.limits.items()
                floor -= sum(w * limits.paid_for(k, self._period, paid) for k, w in bought)
        missed = (floors.max(axis=0) - self._costs.value(values)).clip(0) * self._points.weights
        if missed.sum() <= tolerance:
            return []
        worst = np.flatnonzero(missed > tolerance / (2 * len(missed))).tolist()
        return [row for k in worst for row in self._rows(known[floors[:, k].argmax()], k)]

    def _rows(self, prices: _Prices, point: int) -> list[Row]:
        if point in prices.points:
            return []
        prices.points.add(point)
        rows, network = [], self._network
        if prices.column is None:
            prices.column = network.master.variable("lagrangian", -np.inf, np.full(1, np.inf)).sum()
            rhs = network.rhs(prices.multipliers, forecast=False)
            left = prices.column - self._terms.dot(prices.weights) + rhs - rhs.constant
            rows.append(Row(left, [prices.multipliers]))
        return [*rows, Row(self._costs[point] - prices.column + prices.worth[point])]

    def _uniform(self, price: float) -> Multipliers:
        most = self._rates.violation
        return Multipliers(
            self._period, np.full(self._system.grid.islands, np.clip(price, -most, most))
        )

    def _weights(self, prices: Floats) -> Floats:
        """Each MW that costs more than π counts up to the low edge, and others to the high."""
        system, t, rates = self._system, self._period, self._rates
        sources, units, hours = system.sources, system.case.units, system.case.hours
        loss = (self.cost.linear - prices)[sources.scheduled]
        on_low, on_high = loss.clip(0), loss.clip(max=0)

        by_segment = units.segment_slope[:, t] * hours - prices[sources.units, None]
        on_status = (
            units.cost_at_min[:, t] - units.segment_slope[:, t, 0] * units.min_mw[:, t]
        ) * hours
        beyond_low, beyond_high = np.diff(by_segment.clip(0)), np.diff(by_segment.clip(max=0))

        on_idle = (rates.standby[:, t] - prices[sources.standby]).clip(max=0)
        on_low[sources.standby] = on_high[sources.standby] = 0
        at_store = prices[sources.storage]
        on_low[sources.storage] = (rates.stored[:, t] - at_store).clip(0)
        on_high[sources.storage] = (rates.drawn[:, t] - at_store).clip(max=0)
        on_base = -at_store - (on_low + on_high)[sources.storage]
        tables = on_low, on_high, on_status, on_idle, on_base, *beyond_low.T, *beyond_high.T
        return np.concatenate(tables)


def _merit_order_prices(system: System, period: int, points: Points) -> Floats:
    """(point,): a first guess, from the units' costs at full load."""
    case, units = system.case, system.case.units
    size = np.append(units.max_mw[:, period], np.inf)
    cost = np.append(units.hourly_cost(np.ones_like(units.max_mw), units.max_mw)[:, period], 0)
    price = cost / np.maximum(size, 1e-9) * case.hours
    order = np.argsort(np.where(np.isinf(size), np.inf, price))
    net_load = points.actual @ case.series.net_load_sign
    return np.asarray(price[order][np.searchsorted(size[order].cumsum(), net_load)])
