"""What a dispatch says of a day that is not over."""

import pytest

from solver_core import InvalidInputError, dispatch_schedule, solve
from solver_core.dispatch import day as dispatching
from tests.builders import box, edit, farm, ramp, reach, request, store, unit
from tests.check.schedules import running

SET = box(loads={"A": [8, 8, 8]})


def dispatched(data, schedule, **errors):
    return dispatch_schedule({"request": data, "schedule": schedule, "errors": errors})


@pytest.mark.parametrize(
    ("errors", "expected"),
    [
        ([8], (None, True, None)),
        ([8, -9], (None, False, 1)),
        ([9, 0], (None, False, 0)),
        ([8, -8, 8], (True, True, None)),
        ([0, 0, 9], (False, False, 2)),
    ],
)
def test_it_says_when_the_errors_left_the_set(errors, expected):
    data = request([unit("G", 10)], [50] * 3, uncertainty=SET)
    (day,) = dispatched(data, running(G=[50] * 3), loads={"A": [errors]}).days
    assert (day.in_set, day.in_set_so_far, day.left_set_in_period) == expected


def test_an_error_in_a_certain_series_leaves_the_set_and_no_set_says_nothing():
    data = request([unit("G", 10)], [50] * 3, farms=[farm("W", [9] * 3)], uncertainty=SET)
    schedule, errors = running(G=[41] * 3), {"W": [[0, 1]]}
    assert dispatched(data, schedule, renewables=errors).days[0].left_set_in_period == 1
    (day,) = dispatched(data | {"uncertainty": None}, schedule, renewables=errors).days
    assert (day.in_set_so_far, day.left_set_in_period) == (None, None)


def test_a_fallback_may_fail_inside_the_set_and_says_so():
    data = request([unit("G", 10, **reach(5))], [50] * 2, uncertainty=box(loads={"A": [4, 8]}))
    result = solve(edit(data, "options.fallback", "safest"))
    answer = dispatched(data, result, loads={"A": [[0, 7]]})
    assert answer.days[0].in_set_so_far
    assert answer.days[0].violation_mwh == pytest.approx(2)
    assert any("only a share of the set in period 1" in words for words in answer.warnings)


def test_the_room_is_what_reach_ramps_levels_and_starts_leave():
    units = [
        unit("G", 10, initial_mw=50, **reach(20), **ramp(12)),
        unit("Q", 90, min_mw=2, max_mw=7, quick_start=True),
    ]
    battery = store("S", initial_level_mwh=4, corrective_mw=9, discharge_efficiency=0.5)
    data = request(units, [50] * 3, storage=[battery])
    idle = {"charge_mw": [0] * 3, "discharge_mw": [0] * 3}
    schedule = running(G=[50] * 3, Q=[None] * 3) | {"storage": {"S": idle}}
    (day,) = dispatched(data, schedule, loads={"A": [[5]]}).days
    assert day.dispatch_mw["G"] == pytest.approx([55])
    assert (day.up_room_mw, day.down_room_mw) == pytest.approx((7 + 7 + 2, 17 + 9))
    (short,) = dispatched(data, schedule, loads={"A": [[5 + day.up_room_mw + 1]]}).days
    assert (short.violation_mwh, short.up_room_mw) == pytest.approx((1, 0))


def test_water_that_would_be_spilled_is_room_too():
    full = {"mwh": 10, "initial_level_mwh": 10, "min_level_mwh": 10, "corrective_mw": 9}
    data = request([unit("G", 10, **reach(0))], [50], storage=[store("S", inflow_mw=6, **full)])
    schedule = running(G=[50]) | {"storage": {"S": {"charge_mw": [0], "discharge_mw": [0]}}}
    (day,) = dispatched(data, schedule, loads={"A": [[2]]}).days
    assert day.storage["S"].spill_mw == pytest.approx([4])
    assert (day.up_room_mw, day.down_room_mw) == pytest.approx((4, 2))


def test_no_program_is_built_for_a_period_that_has_not_come(monkeypatch):
    built, program = [], dispatching.PeriodDispatch
    monkeypatch.setattr(
        dispatching, "PeriodDispatch", lambda *given: built.append(given[2]) or program(*given)
    )
    dispatched(request([unit("G", 10)], [50] * 9), running(G=[50] * 9), loads={"A": [[1, 2]] * 3})
    assert built == [0, 1]


def test_errors_from_midnight_are_not_taken_for_those_from_noon():
    data = edit(request([unit("G", 10)], [50] * 3), "forecast.start", "2025-03-12T12:00+01:00")
    given = {"data": data, "schedule": running(G=[50] * 3), "loads": {"A": [[1]]}}
    (day,) = dispatched(**given, day_start="12:00").days
    assert day.end_state_at.isoformat() == "2025-03-12T13:00:00+01:00"
    with pytest.raises(InvalidInputError, match="must begin with the horizon, at 12:00"):
        dispatched(**given, day_start="00:00")
