"""The expected cost over a few given scenarios, against one MIP with a redispatch for each."""

import random
from math import ceil, inf

import numpy as np

from solver_core import parse_request, solve
from tests.oracle.extensive_form import ExtensiveForm, at, optimum
from tests.oracle.mixed_cases import mixed_case
from tests.oracle.seeds import run_seeds
from tests.oracle.vertices import as_days, vertices


class ExpectedCostForm(ExtensiveForm):
    """Each period of each weighted day is redispatched within the bands, and may break limits."""

    def __init__(self, request, error_days, weighted_days):
        self.weight = 0
        super().__init__(request, error_days or [{}])
        for self.weight, errors in weighted_days:
            for t in self.periods:
                output = {(u.id, t): self._priced(u, t) for u in self.network.thermal_units}
                self._balance(t, errors, output, self.stored)

    def _priced(self, unit, t):
        moved = self._moved(unit, t, self.on)
        self._spend(self._fuel(unit, t, moved))
        if not unit.quick_start or not (most := at(unit.max_mw, t)):
            return moved
        extra = self._quick_start(unit, t, whole=False)
        curve = [
            [at(getattr(p, name), t) for p in unit.cost_curve] for name in ("mw", "cost_per_h")
        ]
        tiers = unit.startup_cost
        switching = unit.shutdown_cost + (tiers[-1].cost if isinstance(tiers, list) else tiers)
        run = min(max(ceil(unit.min_up_h / self.hours - 1e-9), 1), len(self.periods))
        self._spend(float(np.interp(most, *curve) + switching / run / self.hours) / most * extra)
        return moved + extra

    def _pay(self, cost_per_h):
        """The forecast case is not paid for."""

    def _spend(self, cost_per_h):
        self.costs.append(self.weight * self.hours * cost_per_h)

    def _violation(self):
        self._spend(self.request.lost_load_per_mwh * (mw := self.variable()))
        return mw

    def bought(self, kind, name, t, price, **more):
        return self._violation() if self.weight else super().bought(kind, name, t, price, **more)

    def _ease(self, t, injection, *, forecast_case):
        """An island's imbalance arises at its first bus."""
        ends, reached = [{x.from_bus, x.to_bus} for x in self.network.lines], set()
        for bus in injection if self.weight else ():
            if bus not in reached:
                injection[bus] += self._violation() - self._violation()
            reached.add(bus)
            for _ in injection:
                reached = reached.union(*(pair for pair in ends if pair & reached))


def test_the_bounds_enclose_the_extensive_forms_expected_cost():
    run_seeds(trial, 20, {"with a set": 4, "stochastic": 5, "ends optimal": 10, "idle turbine": 2})


def trial(seed, case=None):
    data, draw = (case or mixed_case(seed)).twin.model_dump(), random.Random(seed)
    network, forecast = data["network"], data["forecast"]
    if seed % 2 or (data["uncertainty"] or {}).get("kind") == "ellipsoidal":
        data["uncertainty"], data["contingencies"]["units"] = None, []
    for part in (*network["lines"], *network["interfaces"]):
        part["overload_penalty_per_mwh"] = None
    for store in network["storage"]:
        store["charge_cost_per_mwh"] = store["discharge_cost_per_mwh"] = 0
        store["spill_cost_per_mwh"] = store["corrective_mw"] = 0
    for unit in network["thermal_units"][:2] if data["uncertainty"] is None else ():
        unit["quick_start"] = draw.random() < 0.5
    for load in network["responsive_loads"]:
        load["corrective_mw"] = draw.choice([0, 6])
    data["penalties"], weights = {}, [draw.randint(1, 4) for _ in range(draw.randint(1, 4))]
    wind, town = forecast["renewables"]["W0"], forecast["loads"]["town"]
    days = [
        {
            ("renewables", "W0"): [draw.uniform(max(-mw, -12), min(40 - mw, 12)) for mw in wind],
            ("loads", "town"): [draw.uniform(-15, 15) for _ in town],
        }
        for _ in weights
    ]
    data["scenarios"] = as_days(days) | {"weights": weights}
    data["options"] |= {"objective": "expected_cost", "lost_load_per_mwh": draw.choice([150, 900])}
    result, request = solve(data), parse_request(data)

    request.options.redispatch = "bands"
    weighted = [(weight / sum(weights), day) for weight, day in zip(weights, days, strict=True)]
    best = optimum(ExpectedCostForm(request, vertices(request), weighted))
    if result.cost is None:
        assert best == inf, f"{result.outcome}, but the oracle has a schedule"
        return
    noise = 0.5 + 1e-5 * abs(best)
    assert result.lower_bound - noise <= best <= result.upper_bound + noise
    assert (
        result.upper_bound - best <= request.options.relative_gap * abs(result.upper_bound) + noise
    )
    assert result.security.verdict in (
        "certified" if request.uncertainty else "not_checked",
        "violated",
    )
    if any(u.quick_start and 0 in result.commitment[u.id] for u in request.network.thermal_units):
        yield "idle turbine"
    yield from ("with a set" if request.uncertainty else "stochastic", f"ends {result.outcome}")
