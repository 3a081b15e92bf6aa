import pytest

from tests.builders import curve, ramp, unit
from tests.model.solving import cost, near, solved

CHEAP, DEAR = unit("cheap", 10), unit("dear", 50)
TIERS = [{"offline_h": 2, "cost": 100}, {"offline_h": 4, "cost": 300}]


def test_units_run_in_merit_order():
    result = solved([CHEAP, DEAR], [80, 150])
    assert result.dispatch_mw == {"cheap": near([80, 100]), "dear": near([0, 50])}
    assert result.cost.total == near(180 * 10 + 50 * 50)
    assert result.security.verdict == "not_checked"


def test_a_curve_is_left_where_its_slope_passes_the_next_unit():
    bent = unit("bent", 0, cost_curve=curve((0, 0), (50, 500), (100, 2000)))
    assert cost([bent, unit("flat", 20)], [120]) == near(500 + 70 * 20)


def test_a_unit_cannot_run_below_its_minimum():
    assert cost([unit("cheap", 10, min_mw=50), DEAR], [30, 50]) == near(30 * 50 + 50 * 10)


def test_a_unit_with_one_output_level():
    block = unit("block", 10, min_mw=40, max_mw=40)
    assert cost([block, DEAR], [30, 60]) == near(30 * 50 + 400 + 20 * 50)


@pytest.mark.parametrize(("periods", "total"), [(1, 40 * 20), (2, 500 + 80 * 10)])
def test_a_start_is_made_only_if_it_pays(periods, total):
    units = [unit("cheap", 10, startup_cost=500), unit("other", 20)]
    assert cost(units, [40] * periods) == near(total)


@pytest.mark.parametrize(("periods", "total"), [(1, 10 * 50 + 10 * 10), (2, 500 + 40 * 10)])
def test_a_stop_is_made_only_if_it_pays(periods, total):
    running = unit("dear", 50, min_mw=10, initial_mw=10, shutdown_cost=500)
    assert cost([CHEAP, running], [20] * periods) == near(total)


@pytest.mark.parametrize(
    ("minutes", "periods_off", "start"),
    [(60, 1, 100), (60, 3, 100), (60, 4, 300), (30, 7, 100), (30, 8, 300), (120, 2, 300)],
)
def test_a_start_is_priced_by_the_hours_off(minutes, periods_off, start):
    tiered = unit("G", 10, min_mw=10, initial_mw=10, startup_cost=TIERS)
    result = solved([tiered], [10, *[0] * periods_off, 10], period_minutes=minutes)
    assert result.cost.startup == near(start)


@pytest.mark.parametrize(
    ("status_h", "load", "start"), [(-3.5, [10], 100), (-3.5, [0, 10], 300), (-4, [10], 300)]
)
def test_hours_off_before_the_day_count_towards_a_tier(status_h, load, start):
    tiered = unit("G", 10, min_mw=10, initial_status_h=status_h, startup_cost=TIERS)
    assert solved([tiered], load).cost.startup == near(start)


def test_a_must_run_unit_runs_at_a_loss():
    assert cost([CHEAP, unit("dear", 50, min_mw=20, must_run=True)], [50]) == near(1000 + 300)


def test_must_run_yields_to_an_outage_and_the_rest_after_it():
    forced = unit(
        "G", 50, min_mw=20, max_mw=[99, 0, 99, 99], initial_mw=20, must_run=True, min_down_h=2
    )
    assert solved([CHEAP, forced], [50] * 4).commitment["G"] == [1, 0, 0, 1]


def test_a_fixed_commitment_holds_only_where_it_is_given():
    units = [
        unit("cheap", 10, fixed_commitment=[0, None, None]),
        unit("dear", 50, min_mw=20, fixed_commitment=[None, 1, None]),
    ]
    assert solved(units, [50] * 3).dispatch_mw["dear"] == near([50, 20, 0])


def test_outages_derates_and_raised_minimums():
    varying = unit("cheap", 10, min_mw=[10, 10, 10, 90], max_mw=[100, 60, 0, 100])
    assert solved([varying, DEAR], [80] * 4).dispatch_mw["cheap"] == near([80, 60, 0, 0])


def test_costs_may_vary_by_period():
    gas = unit("gas", 0, cost_curve=curve((0, 0), (100, [1000, 9000])))
    assert cost([gas, DEAR], [40, 40]) == near(40 * 10 + 40 * 50)


@pytest.mark.parametrize(("minutes", "output"), [(60, [40, 60]), (15, [25, 30]), (120, [60, 100])])
def test_ramps_and_energy_costs_scale_with_the_period(minutes, output):
    slow = unit("cheap", 10, initial_mw=20, no_load=8, must_run=True, **ramp(20))
    result = solved([slow, unit("dear", 50, startup_cost=70)], [110, 110], period_minutes=minutes)
    assert result.dispatch_mw["cheap"] == near(output)
    hourly = 2 * 8 + 10 * sum(output) + 50 * (220 - sum(output))
    assert result.cost.total == near(hourly * minutes / 60 + 70)


def test_a_unit_comes_down_early_to_meet_a_fall_in_load():
    slow = unit("cheap", 10, initial_mw=70, must_run=True, **ramp(20))
    assert solved([slow, DEAR], [90, 40]).dispatch_mw["cheap"] == near([60, 40])


def test_the_startup_limit_replaces_the_ramp_in_the_first_period():
    starting = unit("cheap", 10, min_mw=10, startup_limit_mw=40, **ramp(5))
    assert solved([starting, DEAR], [80, 80]).dispatch_mw["cheap"] == near([40, 45])


def test_the_shutdown_limit_holds_before_a_stop_but_not_at_the_horizon():
    stopping = unit("cheap", 10, min_mw=10, shutdown_limit_mw=30)
    assert solved([stopping, DEAR], [80, 0, 80]).dispatch_mw["cheap"] == near([30, 0, 80])


def test_a_unit_on_for_one_period_keeps_both_limits():
    brief = unit("cheap", 10, min_mw=10, startup_limit_mw=60, shutdown_limit_mw=40)
    assert solved([brief, DEAR], [80, 0]).dispatch_mw["cheap"] == near([40, 0])


@pytest.mark.parametrize(("initial_mw", "commitment"), [(30, [0, 0]), (31, [1, 0])])
def test_a_unit_stops_at_once_only_from_within_its_shutdown_limit(initial_mw, commitment):
    running = unit("dear", 50, min_mw=10, initial_mw=initial_mw, shutdown_limit_mw=30)
    assert solved([CHEAP, running], [50, 50]).commitment["dear"] == commitment
