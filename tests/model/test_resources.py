"""Renewables, reserve, storage and responsive load."""

import pytest

from tests.builders import box, farm, line, ramp, reach, store, unit
from tests.model.solving import cost, near, solved

CHEAP, DEAR = unit("cheap", 10), unit("dear", 50)
STANDBY = unit("standby", 50, no_load=100)


def test_renewables_are_free_and_can_be_curtailed():
    result = solved([CHEAP], [50, 20], farms=[farm("W", [30, 30])])
    assert result.curtailment_mw["W"] == near([0, 10])
    assert result.cost.total == near(20 * 10)


def test_a_priced_farm_gives_its_minimum_and_then_competes():
    wind = farm("W", [30, 30], min_mw=5, cost_per_mwh=[20, -4])
    result = solved([CHEAP], [50, 50], farms=[wind], period_minutes=30)
    assert result.renewable_dispatch_mw["W"] == near([5, 30])
    assert result.cost.renewables == near((5 * 20 - 30 * 4) / 2)


@pytest.mark.parametrize(("min_mw", "dear_mw"), [(50, 10), (45, 4), (25, 0)])
def test_a_minimum_keeps_its_share_in_a_scenario(min_mw, dear_mw):
    # With 60 MW available, 1.2 · min_mw must be taken, and only the dear unit can give way.
    units = [unit("cheap", 10, **reach(0)), DEAR]
    wind = farm("W", [50], min_mw=min_mw)
    result = solved(units, [100], farms=[wind], uncertainty=box(renewables={"W": [10]}))
    assert result.dispatch_mw["dear"] == near([dear_mw])


def spin(mw, **fields):
    return [{"id": "spin", "requirement_mw": mw, **fields}]


def test_reserve_commits_a_unit_in_the_periods_that_need_it():
    assert cost([CHEAP, STANDBY], [90, 90], reserves=spin([10, 11])) == near(1800 + 100)


def test_a_reserve_limit_holds_the_cheap_unit_back():
    result = solved([CHEAP, {**STANDBY, "reserve_limit_mw": 10}], [90], reserves=spin(30))
    assert result.dispatch_mw["cheap"] == near([80])
    assert result.reserve_mw == {"cheap": near([20]), "standby": near([10])}


@pytest.mark.parametrize(
    "fields",
    [
        {"initial_mw": 50, **ramp(20)},
        {"startup_limit_mw": 70},
        {"shutdown_limit_mw": 70, "fixed_commitment": [1, 0]},
    ],
)
@pytest.mark.parametrize(("needed", "standby"), [(10, 0), (11, 1)])
def test_reserve_counts_against_ramp_startup_and_shutdown_limits(fields, needed, standby):
    load = [60, 0] if "fixed_commitment" in fields else [60, 60]
    result = solved([unit("cheap", 10, **fields), STANDBY], load, reserves=spin([needed, 0]))
    assert result.commitment["standby"] == [standby, 0]


@pytest.mark.parametrize(("counted", "standby"), [(False, 0), (True, 1)])
def test_reserve_counts_against_the_ramp_down_only_on_request(counted, standby):
    """From 60 MW and 10 of reserve to 45 MW is a fall of 25."""
    cheap = unit("cheap", 10, initial_mw=60, reserve_in_ramp_down=counted, **ramp(20))
    result = solved([cheap, STANDBY], [60, 45], reserves=spin([10, 0]))
    assert result.commitment["standby"] == [standby, 0]


@pytest.mark.parametrize("zone", [{"buses": ["B"]}, {"units": ["standby"]}])
def test_only_the_zone_counts(zone):
    units = [CHEAP, {**STANDBY, "bus": "B"}]
    assert cost(units, [10], lines=[line("AB")], reserves=spin(5, **zone)) == near(100 + 100)


def test_reserve_counts_towards_every_requirement_that_it_is_in():
    both = [*spin(20), {"id": "own", "requirement_mw": 20, "units": ["cheap"]}]
    assert cost([CHEAP, STANDBY], [80], reserves=both) == near(800)


def test_reserve_may_be_used_in_a_scenario():
    errors = box(loads={"A": [20]})
    assert cost([CHEAP, STANDBY], [80], reserves=spin(20), uncertainty=errors) == near(800)


@pytest.mark.parametrize(
    ("fields", "bought", "sold"),
    [
        ({}, 50, 50),
        ({"mwh": 20}, 20, 20),
        ({"max_discharge_mw": [50, 15]}, 15, 15),
        ({"charge_efficiency": 0.8, "discharge_efficiency": 0.5}, 50, 20),
        ({"retention_per_h": 0.9}, 50, 45),
        ({"initial_level_mwh": 30}, 20, 50),
        ({"final_min_level_mwh": 30}, 50, 20),
        ({"min_level_mwh": [0, 10]}, 50, 40),
        ({"charge_cost_per_mwh": 21, "discharge_cost_per_mwh": 20}, 0, 0),
        ({"mwh": 20, "min_charge_mw": 25}, 0, 0),
        ({"mwh": 20, "min_discharge_mw": 25}, 0, 0),
    ],
)
def test_storage_moves_energy_to_the_dear_period(fields, bought, sold):
    result = solved([CHEAP, DEAR], [40, 170], storage=[store("S", **fields)])
    assert result.storage["S"].charge_mw == near([bought, 0])
    assert result.storage["S"].discharge_mw == near([0, sold])
    assert result.cost.total == near((40 + bought + 100) * 10 + (70 - sold) * 50)


def test_storage_scales_with_the_period():
    leaky = store("S", mwh=20, retention_per_h=0.81, discharge_cost_per_mwh=2)
    result = solved([CHEAP, DEAR], [40, 170], storage=[leaky], period_minutes=30)
    assert result.storage["S"].charge_mw == near([40, 0])
    assert result.storage["S"].discharge_mw == near([0, 36])
    assert result.cost.storage == near(18 * 2)


@pytest.mark.parametrize(("simultaneous", "burnt"), [(False, 0), (True, 25)])
def test_storage_burns_energy_only_if_it_may_charge_and_discharge_at_once(simultaneous, burnt):
    lossy = store("S", charge_efficiency=0.5, final_max_level_mwh=0, simultaneous=simultaneous)
    subsidised = farm("W", [100], cost_per_mwh=-1)
    assert cost([CHEAP], [10], farms=[subsidised], storage=[lossy]) == near(-10 - burnt)


def test_storage_keeps_its_schedule_in_a_scenario():
    idle = store("S", initial_level_mwh=50, discharge_cost_per_mwh=99)
    errors = box(loads={"A": [10]})
    assert cost([CHEAP, STANDBY], [95], storage=[idle], uncertainty=errors) == near(950 + 100)


SMELTER = {"id": "R", "bus": "A", "max_mw": 40, "value_per_mwh": 30}


def test_a_responsive_load_takes_what_is_worth_its_price():
    result = solved([CHEAP, DEAR], [20, 80, 120], responsive_loads=[SMELTER], period_minutes=30)
    assert result.responsive_load_mw["R"] == near([40, 20, 0])
    assert result.cost.responsive_load == near(-60 * 30 / 2)


def test_a_responsive_load_keeps_its_schedule_in_a_scenario():
    result = solved([CHEAP], [80], responsive_loads=[SMELTER], uncertainty=box(loads={"A": [15]}))
    assert result.responsive_load_mw["R"] == near([5])
