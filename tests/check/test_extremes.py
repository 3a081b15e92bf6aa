import pytest

from solver_core import solve
from tests.builders import box, farm, reach, request, unit


def test_the_extremes_of_a_box_are_its_corners():
    errors = box(loads={"A": [4, 5, 6]}, renewables={"W": [9, 9, 9]})
    data = request([unit("G", 10)], [60] * 3, farms=[farm("W", [20, 5, 95])], uncertainty=errors)
    checks = solve(data).security.extreme_scenarios
    days = [(check.scenario.renewables["W"], check.scenario.loads["A"]) for check in checks]
    assert days == [
        (pytest.approx(wind), pytest.approx(load))
        for wind, load in [
            ([9, 9, 5], [-4, -5, -6]),
            ([9, -5, 5], [-4, 5, -6]),
            ([-9, 9, -9], [4, -5, 6]),
        ]
    ]
    assert all(check.in_set and check.passed for check in checks)


def test_a_certified_schedule_may_fail_an_extreme_outside_its_set():
    # The two loads err by 10 MW each, but always against each other.
    errors = {"loads": {"A": [[10], [-10]], "other": [[-10], [10]]}}
    opposed = {"kind": "ellipsoidal", "confidence": 0.9, "radius": 1, "errors": errors}
    data = request([unit("G", 10, **reach(5))], [40], uncertainty=opposed)
    data["network"]["loads"].append({"id": "other", "bus_shares": {"A": 1}})
    data["forecast"]["loads"]["other"] = [40]
    security = solve(data).security
    assert security.verdict == "certified"
    assert [(c.in_set, c.violation_mwh) for c in security.extreme_scenarios] == [(False, 15)] * 3


def test_the_hardest_scenario_is_the_one_that_binds():
    # Only the fall binds: it is why the dear unit is loaded.
    units = [unit("cheap", 10, max_mw=200, **reach(5)), unit("dear", 50)]
    worst = solve(request(units, [100], uncertainty=box(loads={"A": [20]}))).security.worst_scenario
    assert (worst.scenario.loads["A"], worst.passed) == (pytest.approx([-20]), True)


def test_the_hardest_scenario_shows_what_a_penalty_paid_for():
    penalties = {"unserved_load_per_mwh": 100}
    data = request([unit("G", 10)], [95], uncertainty=box(loads={"A": [8]}), penalties=penalties)
    assert solve(data).security.worst_scenario.violation_mwh == pytest.approx(3)


def test_the_hardest_scenario_fades_on_both_sides_of_the_tightest_period():
    data = request([unit("G", 10)], [50, 50, 85, 50], uncertainty=box(loads={"A": [9] * 4}))
    assert solve(data).security.worst_scenario.scenario.loads["A"] == pytest.approx([3, 6, 9, 6])
