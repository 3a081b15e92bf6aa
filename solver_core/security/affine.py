"""The proof of one period by an affine redispatch rule, for when vertices are too many.

Sources move linearly with a few features of the errors: each island's net error, and the flow
that the errors put on a few troublesome limits. A limit's flow is then linear in the errors, so one
`extreme` call checks it for the whole set. The rule itself comes from an LP, by cutting planes.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..arrays import Floats
from ..grid.limits import Limit
from ..grid.system import Multipliers
from ..linear_program import LinearProgram
from .exposure import Breach, limit_breaches
from .finding import Finding
from .period import Cut, PeriodState

MOST_LIMIT_FEATURES = 3
MOST_ROUNDS = 200


class Rule(NamedTuple):
    """dispatch = `constant` + `slope` @ errors."""

    constant: Floats
    slope: Floats


class AffineProof:
    """dispatch = own error + rest + Σ θ·(rise − fall), where each θ is a feature scaled to [0, 1]."""

    def __init__(self, state: PeriodState) -> None:
        system, errors = state.system, state.errors
        self._state = state
        self._own = system.sources.series.start + errors.series
        self._featured: list[Limit] = []
        self._samples: list[tuple[Limit | int, Floats]] = []
        self.critical_points: list[Floats] = []
        """The errors that limited the last rule. They are good places to look for a true cut."""
        self._build()

    def prove(self, should_stop: Callable[[], bool]) -> Finding:
        """A proof, or a cut that every band with such a rule satisfies."""
        state = self._state
        self._hold()
        for _ in range(MOST_ROUNDS):
            if should_stop() or self._lp.solve() != "optimal":
                break
            if self._lp.objective > state.tolerance_mw / 2:
                if not self._add_feature():
                    return Finding(state.period, [self._cut()])
                continue
            rule = self._rule()
            breaches, checks = limit_breaches(state, rule.constant, rule.slope)
            breaches += self._curtailment_breaches(rule)
            bound = sum(breach.bound_mw for breach in breaches) + self._imbalance_bound(rule)
            if bound <= state.tolerance_mw:
                return Finding(state.period, [], "affine", bound, checks)
            if not breaches:
                break
            self._add_samples([(breach.what, breach.point) for breach in breaches])
        return Finding(state.period)

    def _build(self) -> None:
        system, errors = self._state.system, self._state.errors
        count, islands = system.sources.count, system.grid.islands
        features = np.vstack([system.balance, system.limits.factors(self._featured)])[:, self._own]
        least = np.array([-errors.extreme(-feature).bound for feature in features])
        span = np.array([errors.extreme(feature).bound for feature in features]) - least
        used = span > 1e-9
        self._theta_slope, self._theta_base = (
            features[used] / span[used, None],
            -least[used] / span[used],
        )

        self._lp = lp = LinearProgram(presolve="off")
        moves = int(used.sum())
        self._rest = lp.add_columns(np.zeros(count), -np.inf, np.inf)
        self._rise = lp.add_columns(np.zeros((moves, count)), 0, np.inf)
        self._fall = lp.add_columns(np.zeros((moves, count)), 0, np.inf)
        eye, none = sp.eye_array(count), sp.csr_array((count, count))
        self._high_rows = lp.add_rows(
            sp.hstack([eye] + [eye] * moves + [none] * moves, "csr"), 0, 0
        )
        self._low_rows = lp.add_rows(
            sp.hstack([eye] + [none] * moves + [-eye] * moves, "csr"), 0, 0
        )

        own_island = np.eye(len(features), islands)[used]
        targets = -np.vstack([least[:islands], span[used, None] * own_island]).ravel()
        per_term = np.hstack([np.eye(moves + 1), -np.eye(moves + 1)[:, 1:]])
        lp.add_columns(np.ones(2 * len(targets)), 0, np.inf)
        slack = sp.eye_array(len(targets))
        balance = sp.hstack([sp.kron(per_term, system.balance), slack, -slack], "csr")
        self._balance_rows = lp.add_rows(balance, targets, targets)[:islands]
        self._first_sample_row = lp.row_count
        self._slack: dict[Limit | int, int] = {}
        samples, self._samples = self._samples, []
        self._add_samples(samples)

    def _hold(self) -> None:
        state, sources = self._state, self._state.system.sources
        forecast = state.system.case.series.forecast[:, state.period]
        self._high = np.append(state.high, forecast)
        self._low = np.append(state.low, forecast * sources.least_share[:, state.period])
        # An uncertain farm's floor moves with its own error, so it is sampled like a limit.
        self._low[self._own[self._own < sources.farms.stop]] = -np.inf
        self._lp.bound_rows(self._high_rows, -np.inf, self._high)
        self._lp.bound_rows(self._low_rows, self._low, np.inf)
        rows = self._first_sample_row + np.arange(len(self._samples))
        self._lp.bound_rows(rows, -np.inf, np.array([self._room(*s) for s in self._samples]))

    def _factors(self, what: Limit | int) -> Floats:
        system = self._state.system
        if isinstance(what, Limit):
            return system.limits.row(what).factors
        return -1.0 * (np.arange(system.sources.count) == what)

    def _room(self, what: Limit | int, point: Floats) -> float:
        state, system = self._state, self._state.system
        if isinstance(what, Limit):
            room = system.room(system.on_limit(state.period, what), state.allowance)
        else:
            farm = what - system.sources.series.start
            available = state.errors.actual(point[None])[farm, 0]
            room = -available * system.sources.least_share[farm, state.period]
        return float(room - self._factors(what)[self._own] @ point)

    def _add_samples(self, samples: list[tuple[Limit | int, Floats]]) -> None:
        """Require a limit, or a farm's floor, to hold at one point of the set."""
        if not samples:
            return
        terms = np.concatenate([self._rest, self._rise.ravel(), self._fall.ravel()])
        values, columns = [], []
        for what, point in samples:
            if what not in self._slack:
                self._slack[what] = self._lp.add_columns(np.ones(1), 0, np.inf).item()
            theta = self._theta_slope @ point + self._theta_base
            weights = np.concatenate([[1.0], theta, -theta])
            values.append(np.append(np.outer(weights, self._factors(what)), -1.0))
            columns.append(np.append(terms, self._slack[what]))
        rooms = np.array([self._room(*sample) for sample in samples])
        self._lp.add_dense_rows(np.array(values), np.array(columns), -np.inf, rooms)
        self._samples += samples

    def _rule(self) -> Rule:
        values = self._lp.values
        moves = (values[self._rise] - values[self._fall]).T
        slope = moves @ self._theta_slope
        slope[self._own, np.arange(len(self._own))] += 1
        return Rule(values[self._rest] + moves @ self._theta_base, slope)

    def _curtailment_breaches(self, rule: Rule) -> list[Breach]:
        state, sources = self._state, self._state.system.sources
        breaches = []
        for axis, source in enumerate(self._own[self._own < sources.farms.stop].tolist()):
            farm = source - sources.series.start
            share = sources.least_share[farm, state.period]
            normal = -rule.slope[source]
            normal[axis] += share
            room = (
                rule.constant[source]
                - share * state.system.case.series.forecast[farm, state.period]
            )
            if state.errors.quick_bounds(normal[None])[0] > room + 1e-7:
                errors, bound = state.errors.extreme(normal)
                if bound > room + 1e-7:
                    breaches.append(Breach(source, errors[:, state.period], bound - room))
        return breaches

    def _imbalance_bound(self, rule: Rule) -> float:
        """What the LP's tolerances leave, in balance and outside the bands."""
        balance, errors, values = self._state.system.balance, self._state.errors, self._lp.values
        largest_error = np.maximum(abs(errors.lower), abs(errors.upper))
        imbalance = abs(balance @ rule.constant) + abs(balance @ rule.slope) @ largest_error
        rest, moves = values[self._rest], values[self._rise] - values[self._fall]
        above = rest + moves.clip(0).sum(axis=0) - self._high
        below = self._low - rest - moves.clip(None, 0).sum(axis=0)
        return float(imbalance.sum() + above.clip(0).sum() + below.clip(0).sum())

    def _limit_weights(self) -> dict[Limit, float]:
        weights: dict[Limit, float] = {}
        duals = -self._lp.row_duals[self._first_sample_row :]
        binding = [index for index in np.argsort(-duals) if duals[index] > 1e-9]
        for index in binding:
            if isinstance(what := self._samples[index][0], Limit):
                weights[what] = weights.get(what, 0.0) + duals[index]
        self.critical_points = [self._samples[index][1] for index in binding]
        return weights

    def _add_feature(self) -> bool:
        """Let the rule react to the limit whose exposure costs the most, if it may grow."""
        limits, errors = self._state.system.limits, self._state.errors
        weights = {k: w for k, w in self._limit_weights().items() if k not in self._featured}
        if not weights or len(self._featured) >= MOST_LIMIT_FEATURES:
            return False
        swing = errors.quick_bounds(limits.factors(list(weights))[:, self._own])
        self._featured.append(list(weights)[np.argmax(swing * list(weights.values()))])
        self._build()
        self._hold()
        return True

    def _cut(self) -> Cut:
        """The LP's value is convex in the bands, and its tangent must not be above zero."""
        state, duals = self._state, self._lp.row_duals
        scheduled = state.system.sources.scheduled
        multipliers = Multipliers(state.period, duals[self._balance_rows], self._limit_weights())
        on_high, on_low = -duals[self._high_rows][scheduled], -duals[self._low_rows][scheduled]
        if state.lost_unit is not None:
            on_high[state.lost_unit] = on_low[state.lost_unit] = 0
        violation = self._lp.objective
        constant = -violation - state.worth(multipliers, on_high, on_low)
        return Cut(multipliers, on_high, on_low, constant, violation, None, state.lost_unit)
