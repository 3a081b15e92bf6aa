from copy import deepcopy

import pytest

from solver_core import parse_request, solve
from tests.builders import box, every_feature, line, reach, request, store, unit
from tests.model.solving import near, solved

CHEAP = unit("cheap", 10, max_mw=200)
DEAR = unit("dear", 50, bus="B", max_mw=200)
TRIANGLE = [line("AB", 60), line("AC"), line("BC")]


@pytest.mark.parametrize("minutes", [15, 60, 120])
def test_the_marginal_unit_sets_a_price_that_ignores_the_period_s_length(minutes):
    units = [unit("cheap", 10, startup_cost=99), unit("dear", 50, min_mw=10, no_load=300)]
    result = solved(units, [80, 150], period_minutes=minutes)
    assert result.prices_per_mwh == {"A": near([10, 50])}


@pytest.mark.parametrize("order", ["ABC", "BCA", "CAB"])
def test_prices_and_their_parts_depend_on_no_reference_bus(order):
    data = request([CHEAP, DEAR], {"B": [150], "C": [50]}, lines=TRIANGLE)
    data["network"]["buses"] = [{"id": bus} for bus in order]
    result = solve(parse_request(data))
    assert result.prices_per_mwh == {"A": near([10]), "B": near([50]), "C": near([30])}
    parts = result.price_components
    assert parts.energy == {bus: near([(150 * 50 + 50 * 30) / 200]) for bus in order}
    assert parts.congestion == {"A": near([-35]), "B": near([5]), "C": near([-15])}
    assert parts.security == {bus: near([0]) for bus in order}


def test_each_island_has_its_own_price():
    result = solved([CHEAP, DEAR], {"A": [30], "B": [40]})
    assert result.price_components.energy == {"A": near([10]), "B": near([50])}


def test_a_penalty_sets_the_price_in_a_shortage():
    result = solved([CHEAP], [250], penalties={"unserved_load_per_mwh": 900})
    assert result.prices_per_mwh["A"] == near([900])


@pytest.mark.parametrize("scale", [1e-5, 1])
@pytest.mark.parametrize(("load", "price"), [(-5, 590), (0, 400), (5, 400)])
def test_the_shedding_penalty_caps_a_price_only_where_there_is_load_to_shed(load, price, scale):
    # With AC full, one more MW at C takes 2 MW more from B and 1 MW less from A.
    units, lines = [CHEAP, unit("dear", 300, bus="B")], [line("AB"), line("AC", 20), line("CB")]
    loads, penalties = {"B": [100], "C": [load]}, {"unserved_load_per_mwh": 400}
    result = solved(units, loads, lines=lines, penalties=penalties, scale=scale)
    assert result.prices_per_mwh == {"A": near([10]), "B": near([300]), "C": near([price])}


def test_that_cap_comes_and_goes_with_the_load():
    units, lines = [CHEAP, unit("dear", 300, bus="B")], [line("AB"), line("AC", 20), line("CB")]
    loads, penalties = {"B": [100, 100], "C": [5, -5]}, {"unserved_load_per_mwh": 400}
    assert solved(units, loads, lines=lines, penalties=penalties).prices_per_mwh["C"] == near(
        [400, 590]
    )


def test_storage_links_the_prices_of_two_periods():
    units = [unit("cheap", 10), unit("dear", 50)]
    result = solved(units, [40, 120], storage=[store("S", charge_efficiency=0.8)])
    assert result.prices_per_mwh["A"] == near([10, 10 / 0.8])


def test_security_shows_in_the_price_behind_a_line_that_only_a_scenario_fills():
    units = [CHEAP, {**DEAR, **reach(5)}]
    result = solved(units, {"B": [80]}, lines=[line("AB", 60)], uncertainty=box(loads={"B": [10]}))
    assert result.prices_per_mwh == {"A": near([10]), "B": near([50])}
    security = result.price_components.security
    assert security["B"][0] - security["A"][0] == near(40)


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize("minutes", [60, 30])
def test_prices_lie_between_the_finite_differences(robust, minutes):
    data = every_feature()
    data["forecast"]["period_minutes"] = minutes
    data["uncertainty"] = data["uncertainty"] if robust else None
    data["network"]["storage"][0]["simultaneous"] = True  # So that nothing else is integer.
    result = solve(parse_request(data))
    for thermal in data["network"]["thermal_units"]:
        thermal["fixed_commitment"] = result.commitment[thermal["id"]]

    def slope(bus, period, step):
        probed = deepcopy(data)
        probed["network"]["loads"].append({"id": "probe", "bus_shares": {bus: 1}})
        probed["forecast"]["loads"]["probe"] = [step * (t == period) for t in range(3)]
        return (solve(parse_request(probed)).cost.total - result.cost.total) / (step * minutes / 60)

    for bus, period in [("A", 1), ("B", 2), ("C", 0), ("D", 2), ("E", 1)]:
        price = result.prices_per_mwh[bus][period]
        assert slope(bus, period, -0.1) - 0.1 <= price <= slope(bus, period, 0.1) + 0.1
