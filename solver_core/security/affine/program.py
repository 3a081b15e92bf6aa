"""The LP that finds a rule. It holds each limit at sample points, and minimises what they break."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...arrays import Floats
from ...grid.limits import Limit
from ...grid.system import Multipliers
from ...linear_program import LinearProgram
from ...recourse.cut import Cut
from ...recourse.problem import Recourse
from .exposure import AffineRule, Breach, Edge, breach_of
from .regions import Region

# A rule's cut never enters a bound, so it may ask for a little more, which ends the rounds sooner.
MOST_OVERSHOOT_MW = 2.0
# On a piece, the most that one feature may move a source, in widths of its band.
MOST_SWING = 20.0


class RuleProgram:
    """dispatch = own error + rest + Σ θ·(rise − fall). Each θ is a feature scaled to [0, 1].

    The features are each island's net error, and the errors' part in each of `featured`: the flow
    that they put on a limit, or a farm's own error.
    """

    def __init__(
        self,
        recourse: Recourse,
        region: Region,
        featured: list[Limit | Edge],
        should_stop: Callable[[], bool],
    ) -> None:
        system = recourse.system
        self._recourse, self._own = recourse, system.sources.series.start + recourse.window.series
        count, islands = system.sources.count, system.grid.islands
        self.features = features = np.vstack(
            [system.balance[:, self._own], self.exposure(featured)]
        )
        least = np.array([-region.tightened(-feature)[1] for feature in features])
        span = np.array([region.tightened(feature)[1] for feature in features]) - least
        used = span > 1e-7
        self._theta_slope = features[used] / span[used, None]
        self._theta_base = -least[used] / span[used]

        self.lp = lp = LinearProgram(presolve="off", simplex_iteration_limit=20 * count + 10_000)
        lp.stop_when(should_stop)
        moves = int(used.sum())
        self._rest = lp.add_columns(np.zeros(count), 0, 0)
        self._rise = lp.add_columns(np.zeros((moves, count)), 0, 0)
        self._fall = lp.add_columns(np.zeros((moves, count)), 0, 0)
        ones = np.ones((count, moves + 1))
        self._high_rows = lp.add_dense_rows(ones, np.column_stack([self._rest, *self._rise]), 0, 0)
        ones[:, 1:] = -1
        self._low_rows = lp.add_dense_rows(ones, np.column_stack([self._rest, *self._fall]), 0, 0)

        # Balance holds term by term: each island's net error is cancelled, and nothing else moves.
        own_island = np.eye(len(features), islands)[used]
        targets = -np.vstack([least[:islands], span[used, None] * own_island]).ravel()
        per_term = np.hstack([np.eye(moves + 1), -np.eye(moves + 1)[:, 1:]])
        lp.add_columns(np.ones(2 * len(targets)), 0, np.inf)
        slack = sp.eye_array(len(targets))
        balance = sp.hstack([sp.kron(per_term, system.balance), slack, -slack])
        self._balance_rows = lp.add_rows(sp.csr_array(balance), targets, targets)[:islands]

        self.samples: list[Breach] = []
        self._first_sample_row = lp.row_count
        self._slack: dict[Limit | Edge, int] = {}
        self.hold()

    def hold(self) -> None:
        """Take the bands that the recourse holds now."""
        recourse, sources, lp = self._recourse, self._recourse.system.sources, self.lp
        series, held = recourse.system.case.series, recourse.redispatch
        forecast = series.forecast[:, recourse.period]
        self._high = np.append(held.high, forecast)
        self._low = np.append(held.low, forecast * series.least_share[:, recourse.period])
        # An uncertain farm's floor moves with its error. Samples hold it, and this only bounds it.
        farm = self._own < sources.farms.stop
        self._low[self._own[farm]] = -recourse.window.upper[farm].clip(0)
        lp.bound_columns(self._rest, self._low, self._high)
        for moves in (self._rise, self._fall):
            lp.bound_columns(moves, 0, np.tile(self._high - self._low + 1, len(moves)))
        lp.bound_rows(self._high_rows, -np.inf, self._high)
        lp.bound_rows(self._low_rows, self._low, np.inf)
        rows = self._first_sample_row + np.arange(len(self.samples))
        lp.bound_rows(rows, -np.inf, np.array([self._rhs(sample) for sample in self.samples]))

    def require(self, samples: list[Breach]) -> None:
        if not samples:
            return
        terms = np.concatenate([self._rest, self._rise.ravel(), self._fall.ravel()])
        values, columns = [], []
        for what, point, *_ in samples:
            if what not in self._slack:
                self._slack[what] = self.lp.add_columns(np.ones(1), 0, np.inf).item()
            theta = self._theta_slope @ point + self._theta_base
            weights = np.concatenate([[1.0], theta, -theta])
            values.append(np.append(np.outer(weights, self._factors(what)), -1.0))
            columns.append(np.append(terms, self._slack[what]))
        rhs = np.array([self._rhs(sample) for sample in samples])
        self.lp.add_dense_rows(np.array(values), np.array(columns), -np.inf, rhs)
        self.samples += samples

    def exposure(self, held: list[Limit | Edge]) -> Floats:
        """(held, uncertain series): what the errors do to each before any source reacts."""
        rows = [self._factors(what)[self._own] for what in held]
        return np.array(rows).reshape(len(held), len(self._own))

    def _factors(self, what: Limit | Edge) -> Floats:
        system = self._recourse.system
        if isinstance(what, Limit):
            return system.limits.row(what).factors
        return np.where(np.arange(system.sources.count) == what.source, float(what.sign), 0.0)

    def _rhs(self, sample: Breach) -> float:
        what, point, *_ = sample
        recourse, system = self._recourse, self._recourse.system
        if isinstance(what, Limit):
            rhs = system.limits.rhs(what, recourse.period, recourse.schedule.overloads)
            return float(rhs - self._factors(what)[self._own] @ point)
        level, slope = self._edge(what)
        return float(
            what.sign * level + (what.sign * slope - self._factors(what)[self._own]) @ point
        )

    def edges(self) -> list[Edge]:
        """Those that only samples hold: the floors of the uncertain farms."""
        farms = self._own[self._own < self._recourse.system.sources.farms.stop]
        return [Edge(source, -1) for source in farms.tolist()]

    def _edge(self, edge: Edge) -> tuple[float, Floats]:
        """Where it lies with no error, and how it moves with the errors."""
        system, period = self._recourse.system, self._recourse.period
        if (series := edge.source - system.sources.series.start) < 0:
            return (self._high if edge.sign > 0 else self._low)[edge.source], np.zeros(
                len(self._own)
            )
        share = 1.0 if edge.sign > 0 else system.case.series.least_share[series, period]
        return share * self._high[edge.source], share * (self._own == edge.source)

    def edge_breaches(self, region: Region, rule: AffineRule) -> list[Breach]:
        if not (edges := self.edges()):
            return []
        (sources, signs), ends = np.array(edges).T, [self._edge(edge) for edge in edges]
        levels, slopes = map(np.array, zip(*ends, strict=True))
        normals = signs[:, None] * (rule.slope[sources] - slopes)
        rhs = signs * (levels - rule.constant[sources])
        suspects = np.flatnonzero(region.quick_bounds(normals) > rhs + 1e-7)
        return list(
            filter(None, (breach_of(region, edges[k], normals[k], rhs[k]) for k in suspects))
        )

    def rule(self) -> tuple[AffineRule, float]:
        """The last solve's rule, and the MW by which it may leave the bands."""
        values = self.lp.values
        rest, moves = values[self._rest], values[self._rise] - values[self._fall]
        slope = moves.T @ self._theta_slope
        slope[self._own, np.arange(len(self._own))] += 1
        above = rest + moves.clip(0).sum(axis=0) - self._high
        below = self._low - rest - moves.clip(None, 0).sum(axis=0)
        outside = above.clip(0).sum() + below.clip(0).sum()
        return AffineRule(rest + moves.T @ self._theta_base, slope), float(outside)

    def binding_samples(self) -> list[tuple[Breach, float]]:
        """With their duals, dearest first."""
        duals = -self.lp.row_duals[self._first_sample_row :]
        return [(self.samples[row], duals[row]) for row in np.argsort(-duals) if duals[row] > 1e-9]

    def weights(self) -> dict[Limit | Edge, float]:
        weights: dict[Limit | Edge, float] = {}
        for (what, *_), dual in self.binding_samples():
            weights[what] = weights.get(what, 0.0) + dual
        return weights

    def limit_weights(self) -> dict[Limit, float]:
        return {what: dual for what, dual in self.weights().items() if isinstance(what, Limit)}

    def cuts(self, most: int) -> list[Cut]:
        """One from the last solve, and more from forgiving the worst breach each time."""
        lp, slack = self.lp, np.array(list(self._slack.values()), dtype=np.int64)
        cuts, counts = [self._cut()], np.ones(len(slack))
        while len(cuts) < most and (broken := lp.values[slack] * counts).any():
            counts[broken.argmax()] = 0
            lp.set_costs(slack, counts)
            if lp.solve() != "optimal" or lp.objective <= self._recourse.tolerance_mw:
                break
            cuts.append(self._cut())
        lp.set_costs(slack, 1.0)
        return cuts

    def _cut(self) -> Cut:
        """The LP's value is convex in the bands, and its tangent must not be above zero."""
        recourse, duals = self._recourse, self.lp.row_duals
        scheduled = recourse.system.sources.scheduled
        multipliers = Multipliers(recourse.period, duals[self._balance_rows], self.limit_weights())
        on_rest = -self.lp.reduced_costs[self._rest]
        on_high = (on_rest.clip(0) - duals[self._high_rows])[scheduled]
        on_low = (on_rest.clip(None, 0) - duals[self._low_rows])[scheduled]
        lost = recourse.system.sources.of_unit(recourse.lost_unit)
        on_high[lost] = on_low[lost] = 0
        violation, no_ramps = (
            self.lp.objective,
            np.zeros((2, recourse.system.sources.units.stop, 1)),
        )
        cut = Cut([multipliers], on_high[:, None], on_low[:, None], no_ramps[0], no_ramps[1])
        constant = -violation - min(violation + 0.1, MOST_OVERSHOOT_MW) - recourse.left_side(cut)
        # With none of the set, a rule asks no more than these multipliers do.
        system, window, share = recourse.system, recourse.window, recourse.window.share
        prices = system.source_prices(multipliers)[system.sources.series, None]
        value = system.case.series.dual_value(prices, window.periods)[:, 0]
        with_none = float(value @ system.case.series.forecast[:, recourse.period])
        reach = window.whole.quick_bounds(-value[None, window.series]).item()
        exposure = reach + (with_none - share * reach - constant) / max(share, 1e-6)
        cut = replace(cut, share=share, exposure_mw=exposure)
        return replace(cut, constant=constant, lost_unit=recourse.lost_unit, shortfall_mw=violation)


class PieceProgram(RuleProgram):
    """Samples hold the bands too, so that they need not allow for features that never meet.

    That frees the rule, and takes more rounds. It gives no cuts.
    """

    def hold(self) -> None:
        super().hold()
        lp, reach = self.lp, MOST_SWING * (self._high - self._low)
        lp.bound_columns(self._rest, self._low - reach, self._high + reach)
        for moves in (self._rise, self._fall):
            lp.bound_columns(moves, 0, np.tile(reach, len(moves)))
        lp.bound_rows(np.append(self._high_rows, self._low_rows), -np.inf, np.inf)

    def rule(self) -> tuple[AffineRule, float]:
        return super().rule()[0], 0.0

    def edges(self) -> list[Edge]:
        movable = np.flatnonzero(self._high > self._low).tolist()
        return [Edge(source, sign) for source in movable for sign in (1, -1)]
