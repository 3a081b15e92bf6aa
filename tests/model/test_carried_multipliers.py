"""Yesterday's multipliers save rounds, and never change what is feasible."""

import pytest

from solver_core import InvalidInputError, Monitor, remaining_request, solve
from solver_core.studies.backtest import scheduling
from tests.backtest.days import backtest, run
from tests.builders import box, edit, line, reach, request, unit
from tests.model.solving import near

AB = {"id": "AB", "direction": 1, "outage": None}


def day(load=(70, 30), **sections):
    """Two equal lines bring at most 80 MW of cheap power, or 40 MW once one is lost."""
    units = [unit("far", 10, **reach(50)), unit("near", 30, bus="B", no_load=5, **reach(5))]
    lines = [line("AB", 40), line("AB", 40, id="twin"), line("BC")]
    return request(units, {"B": list(load)}, lines=lines, **sections)


def uncertain(load=(70, 30), **sections):
    return day(load, uncertainty=box(loads={"B": [20, 20]}), **sections)


def relaxation_rounds(result):
    return sum(step.phase == "relaxation" for step in result.iterations)


def test_the_result_names_the_limits_and_cuts_that_bound():
    bound = solve(day(contingencies={"lines": ["twin"]})).multipliers.model_dump()
    assert bound == {"flow_limits": [AB | {"outage": "twin", "periods": [0]}], "cuts": []}

    # A is the reference bus, where a MW is worth nothing since the far unit has room.
    (cut,) = solve(uncertain()).multipliers.cuts
    assert (cut.periods, cut.balance, cut.lost_unit) == ([0], {}, None)
    assert [(each.id in ("AB", "twin"), each.direction, each.weight) for each in cut.limits] == [
        (True, 1, 1)
    ]


def test_a_second_day_needs_fewer_rounds_and_its_cuts_are_its_own():
    carried = solve(uncertain((75, 30))).multipliers
    cold, warm = solve(uncertain((68, 30))), solve(uncertain((68, 30), warm_multipliers=carried))
    # At 88 MW the near unit gives 8, so it runs at 3.
    assert warm.cost.total == near(cold.cost.total) == near(650 + 90 + 5 + 300)
    assert relaxation_rounds(warm) < relaxation_rounds(cold)
    assert warm.warnings == cold.warnings


def cut(*limits, **fields):
    weighted = [AB | {"weight": 1} | each for each in limits]
    return {"cuts": [{"periods": [0], "limits": weighted} | fields]}


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"flow_limits": [AB | {"outage": "twin", "periods": [0]}]}, "AB after the loss of twin"),
        ({"flow_limits": [AB | {"periods": [1, 2]}]}, "period 2"),
        (cut({"outage": "twin"}), "a limit on AB after the loss of twin"),
        (cut({"id": "gone"}, {}), "a limit on gone"),
        (cut({"id": "BC"}), "a limit on BC"),
        (cut(balance={"A": 1}, lost_unit="far"), "the loss of far"),
        (cut({}, balance={"Z": 1}), "bus Z"),
    ],
)
def test_what_is_no_constraint_today_gets_no_weight_and_is_named(given, named):
    result = solve(uncertain((50, 30), warm_multipliers=given))
    assert (result.outcome, result.cost.total) == ("optimal", near(800))
    (warning,) = (each for each in result.warnings if "warm_multipliers" in each)
    assert warning.endswith(f"{named}.")


def test_a_line_and_a_unit_are_not_lost_together():
    """Each loss alone is survived, and no schedule would survive both."""
    data = day((50,), contingencies={"lines": ["twin"], "units": ["near"]})
    both = cut({"outage": "twin"}, lost_unit="near")
    result = solve(data | {"warm_multipliers": both})
    assert (result.outcome, result.cost.total) == ("optimal", near(400 + 300 + 5))


def test_a_negative_weight_is_refused():
    with pytest.raises(InvalidInputError, match=r"warm_multipliers.cuts\[0\].limits\[0\].weight"):
        solve(uncertain(warm_multipliers=cut({"weight": -1})))


def test_a_re_solve_takes_the_multipliers_of_the_periods_that_remain():
    data = edit(uncertain((70, 70)), "forecast.start", "2025-03-12T10:00Z")
    schedule = solve(data)
    assert {t for each in schedule.multipliers.cuts for t in each.periods} == {0, 1}
    rest = remaining_request({"request": data, "schedule": schedule, "start": 1})
    assert [each.periods for each in rest.warm_multipliers.cuts] == [[0]]


def test_a_backtest_carries_a_sets_multipliers_through_its_checkpoint(tmp_path, monkeypatch):
    data, given, seen = backtest([20, -20, 20, -20], [70] * 4, days=2), [], []
    data["request"], history = day((1,)), data["history"]
    for table in (history["loads"], history["forecasts"]["loads"]):
        table["B"] = table.pop("A")

    def watched(request, monitor):
        given.extend([request.warm_multipliers] * bool(request.uncertainty))
        return solve(request, monitor)

    monkeypatch.setattr(scheduling, "solve", watched)
    one_day = Monitor(on_progress=seen.append, should_stop=lambda: seen[-1].iteration == 1)
    for monitor in (one_day, None):
        run(data, monitor, checkpoint=tmp_path / "saved.json")
    first, second = given
    assert (first, [each.periods for each in second.cuts]) == (None, [[0]])
