"""The schedule that secures most of a set that is too wide."""

import pytest

from solver_core import dispatch_schedule, solve
from tests.builders import box, line, reach, request, scaled, unit
from tests.model.solving import any_size, near

SAFEST = {"fallback": "safest"}
UNITS = [unit("cheap", 10, **reach(10)), unit("dear", 50, no_load=100, **reach(10))]


def safest(*arguments, options=None, **sections):
    return solve(request(*arguments, options=SAFEST | (options or {}), **sections))


@any_size
@pytest.mark.parametrize("objective", ["forecast_cost", "expected_cost"])
def test_only_the_period_that_must_is_given_up(objective, scale):
    errors = box(loads={"A": [5, 50, 15]})
    data = request(UNITS, [80] * 3, uncertainty=errors, options={**SAFEST, "objective": objective})
    result = solve(scaled(data, scale))
    security = result.security
    assert (result.outcome, security.verdict, security.guarantee) == (
        "optimal",
        "violated",
        "bands",
    )
    assert security.secured_share == pytest.approx([1, 0.4, 1], abs=1e-4)
    assert [check.verdict for check in security.periods] == ["certified", "violated", "certified"]
    (short,) = security.shortfalls
    assert (short.period, short.short_mw / scale) == (1, near(30))
    assert any("the corrective reach" in cause for cause in short.binds)
    if objective == "forecast_cost":
        assert result.cost.total / scale == near(800 + 1300 + 1100)
        assert result.deterministic_bound / scale == near(3 * 800)


def test_a_set_that_can_be_secured_is():
    result = safest(UNITS, [80], uncertainty=box(loads={"A": [15]}))
    assert (result.security.verdict, result.security.secured_share) == ("certified", [1])
    assert result.cost.total == near(1100)


def test_a_line_is_named():
    errors = box(loads={"B": [20]})
    result = safest([unit("G", 10)], {"B": [50]}, lines=[line("AB", 55)], uncertainty=errors)
    assert result.security.secured_share == pytest.approx([0.25], abs=1e-4)
    (short,) = result.security.shortfalls
    assert short.short_mw == near(15)
    assert "the limit of line AB" in short.binds


def test_a_forecast_that_cannot_be_served_is_still_infeasible():
    result = safest(UNITS, [250], uncertainty=box(loads={"A": [5]}))
    assert result.outcome == "infeasible"
    assert result.explanation.conflicts[0].mw == near(50)


def test_a_schedule_that_buys_slack_says_what_it_secures_without():
    sections = {"uncertainty": box(loads={"A": [10]}), "penalties": {"unserved_load_per_mwh": 900}}
    security = solve(request([unit("G", 10)], [96], **sections)).security
    assert security.secured_share == pytest.approx([0.4], abs=1e-4)
    assert security.shortfalls[0].short_mw == near(6)


def test_its_dispatch_survives_the_share_that_is_secured():
    data = request(UNITS, [80, 80], uncertainty=box(loads={"A": [5, 50]}), options=SAFEST)
    errors = {"loads": {"A": [[5, 20], [-5, -20], [0, 26]]}}
    days = dispatch_schedule({"request": data, "schedule": solve(data), "errors": errors}).days
    assert [day.violation_mwh for day in days] == near([0, 0, 6])


def test_the_worst_scenario_is_one_that_the_schedule_fails():
    units, errors = [unit("only", 10, **reach(50))], box(loads={"B": [20, 20]})
    result = safest(units, {"B": [50, 30]}, lines=[line("AB", 60)], uncertainty=errors)
    assert result.security.worst_scenario.violation_mwh == near(50 + 20 - 60)
