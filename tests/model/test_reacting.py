"""Stores and responsive loads that a redispatch may move."""

import pytest

from solver_core import dispatch_schedule, solve
from tests.builders import box, farm, reach, request, store, unit
from tests.model.solving import answer, any_size, checked, failed_days, near, solved

RIGID = unit("rigid", 10, max_mw=200, must_run=True, initial_mw=100, **reach(0))
BANDS = {"redispatch": "bands"}


def battery(**fields):
    levels = {"initial_level_mwh": 30, "final_min_level_mwh": 30, "mwh": 30}
    return [store("S", **{"corrective_mw": 20, **levels, **fields})]


def wind(*errors):
    return {"farms": [farm("W", [30] * len(errors))], "uncertainty": box(renewables={"W": errors})}


@any_size
@pytest.mark.parametrize(("corrective", "curtailed"), [(0, 25), (20, 5), (50, 0)])
def test_a_store_covers_what_its_reach_allows(corrective, curtailed, scale):
    stores = battery(corrective_mw=corrective)
    result = solved([RIGID], [130], storage=stores, scale=scale, **wind(25))
    assert result.cost.total == near(1000 + 10 * curtailed)
    assert (result.storage["S"].band_mw is None) == (corrective == 0)


@pytest.mark.parametrize("options", [{}, BANDS])
@pytest.mark.parametrize(("efficiency", "given"), [(1, 30), (0.8, 24)])
def test_and_what_its_level_allows_over_the_day(options, efficiency, given):
    stores = battery(discharge_efficiency=efficiency)
    result = solved([RIGID], [130, 130], storage=stores, options=options, **wind(20, 20))
    assert result.cost.total == near(2000 + 10 * (40 - given))
    assert sum(result.storage["S"].band_mw.high) == near(given)


def test_with_foresight_a_set_that_limits_the_energy_needs_less():
    """Either period may lose 20 MW, but not both."""
    errors = {"renewables": {"W": [[20, 0], [0, 20]]}}
    budget = {"kind": "budget", "confidence": 0.5, "radius": 2**0.5, "errors": errors}
    sections = {"farms": [farm("W", [30, 30])], "storage": battery(), "uncertainty": budget}
    free = solved([RIGID], [130, 130], **sections)
    assert (free.cost.total, free.security.guarantee) == (near(2000), "whole_day")
    assert solved([RIGID], [130, 130], options=BANDS, **sections).cost.total == near(2100)


def test_a_full_store_cannot_burn_a_surplus_by_running_both_ways():
    lossy = battery(charge_efficiency=0.5, discharge_efficiency=0.5, final_min_level_mwh=30)
    data = request([RIGID], [100], storage=lossy)
    given = solve(data)
    assert failed_days(data, given, loads={"A": [[-5], [5]]}) == [0]
    data["uncertainty"] = box(loads={"A": [5]})
    assert checked(data, given).security.verdict == "violated"
    assert solve(data).cost is None


def test_a_power_below_its_minimum_is_no_redispatch():
    data = request([RIGID], [100], storage=battery(min_discharge_mw=10))
    assert failed_days(data, solve(data), loads={"A": [[5], [10], [21]]}) == [0, 2]


def test_a_store_makes_up_for_a_lost_unit_in_any_one_period():
    units = [RIGID, unit("cheap", 1, max_mw=50, must_run=True)]
    stores = battery(initial_level_mwh=15, final_min_level_mwh=15, mwh=15)
    result = solved(units, [100, 100], storage=stores, contingencies={"units": ["cheap"]})
    assert sum(result.dispatch_mw["cheap"]) == near(30)


@pytest.mark.parametrize(
    ("corrective", "most", "curtailed"), [(0, 40, 25), (20, 40, 5), (20, 8, 17)]
)
def test_a_responsive_load_gives_way(corrective, most, curtailed):
    load = {"id": "R", "bus": "A", "max_mw": most, "value_per_mwh": 30, "corrective_mw": corrective}
    result = answer([RIGID], [130], responsive_loads=[load], **wind(25))
    assert result.cost.total == near(1000 - 20 * most + 10 * curtailed)


def test_a_dispatch_draws_on_a_store_only_in_need_and_then_refills_it():
    units = [unit("G", 10, max_mw=200, must_run=True, initial_mw=100, **reach(5))]
    units.append(unit("peak", 40, min_mw=0, max_mw=50, must_run=True, **reach(0)))
    data = request(units, [130, 130, 240], storage=battery(mwh=30), options=BANDS, **wind(15, 0, 0))
    data["network"]["storage"][0]["max_discharge_mw"] = [50, 0, 0]
    errors = {"renewables": {"W": [[0, 0, 0], [-15, 0, 0]]}}
    calm, short = dispatch_schedule(
        {"request": data, "schedule": solve(data), "errors": errors}
    ).days
    assert calm.storage["S"].level_mwh == near([30, 30, 30])
    assert short.storage["S"].level_mwh == near([20, 25, 25])
    assert short.violation_mwh == 0
