"""Reserve products, rivers, lossy links and free first periods, under each of the oracles.

SCUC_SEEDS=200 tries more cases.
"""

from math import inf

import pytest

from solver_core import parse_request, solve
from tests import builders as make
from tests.oracle import test_dispatch, test_expected_cost, test_fallback
from tests.oracle.extensive_form import ExtensiveForm, optimum
from tests.oracle.market_cases import market_case
from tests.oracle.profiles import at
from tests.oracle.random_cases import Draw
from tests.oracle.seeds import run_seeds
from tests.oracle.test_against_extensive_form import ReactingTrial
from tests.oracle.vertices import vertices
from tests.worst_case.brute_force import WorstCaseForm


class MarketTrial(ReactingTrial):
    make_case = staticmethod(market_case)

    def judge_security(self, result):
        yield from super().judge_security(result)
        network, holders = self.twin.network, result.reserve_products_mw.values()
        units = [pair for each in holders for pair in each.units.items()]
        found = {
            "unit holds": units,
            "idle unit holds": any(
                mw > 0 == on
                for k, row in units
                for mw, on in zip(row, result.commitment[k], strict=True)
            ),
            "store holds": any(each.storage for each in holders),
            "farm holds": any(each.renewables for each in holders),
            "offers are paid": result.cost.reserves,
            "spill": any(any(store.spill_mw or ()) for store in result.storage.values()),
            "cyclic store reacts": self.kind
            and any(s.cyclic and s.corrective_mw for s in network.storage),
            "link loses": any(map(any, result.hvdc_losses_mw.values())),
            "link reverses": any(map(any, result.hvdc_reversed.values())),
            "free first period": any(unit.initial_mw is None for unit in network.thermal_units),
        }
        yield from (name for name, present in found.items() if present)


def test_the_solver_agrees_with_the_extensive_form():
    held = ["unit holds", "idle unit holds", "store holds", "farm holds", "offers are paid"]
    others = ["spill", "cyclic store reacts", "link loses", "link reverses", "free first period"]
    run_seeds(MarketTrial, 2, dict.fromkeys([*held, *others], 1), also=(4, 7, 23, 50))


@pytest.mark.parametrize(
    ("oracle", "reached"),
    [
        (test_expected_cost, "ends optimal"),
        (test_dispatch, "inside a certified set"),
        (test_fallback, "reduced"),
    ],
    ids=["expected cost", "dispatch", "fallback"],
)
def test_the_other_oracles_agree(oracle, reached):
    run_seeds(lambda seed: oracle.trial(seed, market_case(seed)), 2, {reached: 1})


def test_a_reserves_price_lies_between_the_slopes_of_the_cost():
    run_seeds(price_trial, 3, {"price": 3})


def price_trial(seed, step=0.05):
    """With the commitment fixed, and nothing else that the solver's prices would fix."""
    request = market_case(seed).twin
    network, periods = request.network, range(request.forecast.periods)
    request.uncertainty, request.contingencies.units = None, []
    request.options.relative_gap, network.storage, network.hvdc_links = 0, [], []
    for product in network.reserve_products:
        product.regulating = False
    if not network.reserves or not (result := solve(request)).cost:
        return

    def cost(reserve, period, mw):
        due = reserve.requirement_mw
        reserve.requirement_mw = [at(due, t) + mw * (t == period) for t in periods]
        form, reserve.requirement_mw = ExtensiveForm(request, []), due
        # Not by `fixed_commitment`, under which an idle unit could not start.
        for name, row in result.commitment.items():
            form.require(*(form.on[name, t] == on for t, on in enumerate(row)))
        return optimum(form) / form.hours

    for reserve in network.reserves:
        prices = result.reserve_prices_per_mwh[reserve.id]
        period = max(periods, key=prices.__getitem__)
        if at(reserve.requirement_mw, period):
            less, base, more = (cost(reserve, period, mw) for mw in (-step, 0, step))
            assert (base - less) / step - 0.05 <= prices[period] <= (more - base) / step + 0.05
            yield "price" if prices[period] else "no price"


def test_whole_day_cuts_choose_where_a_cyclic_store_starts():
    run_seeds(cyclic_trial, 2, {"whole_day": 2})


def cyclic_trial(seed):
    """The errors cancel over the day, so a store can do with less than a level-safe band needs."""
    draw = Draw(seed)
    draw.periods = 3
    fields = {"retention_per_h": draw.choice([0.7, 0.9]), "inflow_mw": draw.profile(0, 4)}
    battery = make.store("S", mwh=draw.randint(15, 40), cyclic=True, corrective_mw=15, **fields)
    units = [make.unit("G", 10, **make.reach(draw.randint(0, 2))), make.unit("H", 9, no_load=400)]
    swings = [draw.series(-8, 8) for _ in range(2)]
    errors = {"loads": {"A": [[a, b - a, -b] for a, b, _ in swings]}}
    uncertainty = {"kind": "polyhedral", "confidence": 0.9, "radius": 1, "errors": errors}
    data = make.request(units, draw.series(40, 60), storage=[battery], uncertainty=uncertainty)
    request = parse_request(data)
    best, result = optimum(ExtensiveForm(request, vertices(request))), solve(request)
    assert (result.lower_bound, result.cost.total) == pytest.approx((best, best), abs=0.05)
    yield result.security.guarantee


def test_the_bounds_enclose_the_worst_case_cost():
    run_seeds(worst_case_trial, 2, {"bounded": 2}, also=(4,))


def worst_case_trial(seed):
    request = market_case(seed).twin
    if request.uncertainty is None or request.uncertainty.kind == "ellipsoidal":
        return
    network, request.options.objective = request.network, "worst_case_cost"
    network.responsive_loads, request.penalties = [], type(request.penalties)()
    for unit in network.thermal_units:
        unit.quick_start = False
    for farm in network.renewables:
        farm.cost_per_mwh = 0
    for part in (*network.storage, *(link for link in network.hvdc_links if link.cost_per_mwh)):
        part.corrective_mw = 0
    if not any(days := vertices(request)):  # With no errors, the forecast case is what is costed.
        return
    best, result = optimum(WorstCaseForm(request, days)), solve(request)
    if best == inf:
        assert result.upper_bound is None
        return
    noise = 0.05 + 1e-5 * abs(best)
    assert result.lower_bound - noise <= best <= result.upper_bound + noise
    assert (
        result.upper_bound <= best + request.options.relative_gap * abs(result.upper_bound) + noise
    )
    yield "bounded"
