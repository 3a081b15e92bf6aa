import pytest

from tests.builders import ramp, request, store, unit
from tests.model.solving import checked, near, schedule, solved

CHEAP, DEAR = unit("cheap", 10), unit("dear", 50)

# The minimum time and the time already spent, in hours; the period; the periods that remain.
REMAINING = [
    (4, 4, 60, 0),
    (4, 1.5, 60, 3),
    (4, 3.99, 60, 1),
    (2.5, 1, 60, 2),
    (100, 1, 60, 6),
    (2, 1, 15, 4),
    (3, 1, 120, 1),
    (0.8, 0.5, 6, 3),  # 0.8 − 0.5 is a little over 0.3 in floating point.
]


@pytest.mark.parametrize(("minimum_h", "spent_h", "minutes", "held"), REMAINING)
def test_remaining_up_time(minimum_h, spent_h, minutes, held):
    state = {"initial_mw": 10, "initial_status_h": spent_h}
    units = [CHEAP, unit("G", 50, min_mw=10, min_up_h=minimum_h, **state)]
    result = solved(units, [50] * 6, period_minutes=minutes)
    assert result.commitment["G"] == [1] * held + [0] * (6 - held)


@pytest.mark.parametrize(("minimum_h", "spent_h", "minutes", "held"), REMAINING)
def test_remaining_down_time(minimum_h, spent_h, minutes, held):
    units = [DEAR, unit("G", 10, min_down_h=minimum_h, initial_status_h=-spent_h)]
    result = solved(units, [50] * 6, period_minutes=minutes)
    assert result.commitment["G"] == [0] * held + [1] * (6 - held)


@pytest.mark.parametrize(("minutes", "periods_on"), [(60, 2), (30, 3), (20, 5), (120, 1)])
def test_minimum_up_time_is_in_hours_and_rounds_up(minutes, periods_on):
    peaker = unit("G", 50, min_mw=10, min_up_h=1.5)
    result = solved([CHEAP, peaker], [120, *[50] * 5], period_minutes=minutes)
    assert result.commitment["G"] == [1] * periods_on + [0] * (6 - periods_on)


def test_minimum_down_time_holds_up_to_the_last_period():
    rested = unit("G", 10, min_mw=20, initial_mw=50, min_down_h=8)
    assert solved([rested, DEAR], [50, 50, 5, 40]).commitment["G"] == [1, 1, 0, 0]


def test_a_unit_may_start_too_late_to_finish_its_minimum_up_time():
    result = solved([CHEAP, unit("G", 50, min_mw=10, min_up_h=8)], [50, 50, 120])
    assert result.commitment["G"] == [0, 0, 1]
    assert result.end_state.thermal_units["G"].status_h == 1


JUST_STARTED = {"min_mw": 20, "min_up_h": 8, "initial_status_h": 2, "initial_mw": 80}


@pytest.mark.parametrize("state", [JUST_STARTED, {"min_mw": 20, "min_up_h": 8}], ids=["on", "off"])
@pytest.mark.parametrize("minutes", [60, 5])
def test_an_outage_overrides_a_minimum_up_time(minutes, state):
    units = [unit("G", 10, max_mw=[100, 0, 0, 100], **state), DEAR]
    result = solved(units, [80] * 4, period_minutes=minutes)
    assert result.cost.total == near((2 * 800 + 2 * 4000) * minutes / 60)
    given = schedule(G=[80, 0, 0, 80], dear=[0, 80, 80, 0])
    assert checked(request(units, [80] * 4, period_minutes=minutes), given).schedule_faults == []


@pytest.mark.parametrize(
    ("out", "load", "on"),
    [
        (0, [50, 50, 50, 50], [0, 0, 0, 0]),
        (2, [50, 50, 50, 50], [1, 1, 0, 0]),
        (1, [50, 50, 120, 50], [1, 0, 1, 1]),
    ],
)
def test_the_obligation_runs_up_to_the_outage_and_ends_there(out, load, on):
    dear = unit("G", 50, max_mw=[100 * (period != out) for period in range(4)], **JUST_STARTED)
    assert solved([CHEAP, dear], load).commitment["G"] == on


def test_so_does_one_that_begins_in_the_day():
    dear = unit("G", 50, min_mw=20, max_mw=[100, 100, 0, 100], min_up_h=8)
    assert solved([CHEAP, dear], [120, 50, 50, 50]).commitment["G"] == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("limits", "output"), [([0, 100, 100], [0, 0, 80]), ([100, 0, 100], [30, 0, 0])]
)
def test_only_an_outage_in_period_0_overrides_the_shutdown_limit(limits, output):
    fields = {"shutdown_limit_mw": 30, "min_down_h": 2, **JUST_STARTED}
    result = solved([unit("G", 10, max_mw=limits, **fields), DEAR], [80] * 3)
    assert result.dispatch_mw["G"] == near(output)


@pytest.mark.parametrize(("minutes", "second_day"), [(60, [0, 0, 1, 1]), (120, [1, 1, 1, 1])])
def test_minimum_down_time_runs_across_two_days(minutes, second_day):
    units = [unit("G", 10, min_mw=20, initial_mw=50, min_down_h=4), DEAR]
    first = solved(units, [50, 50, 5, 5], period_minutes=minutes)
    state = first.end_state.model_dump()
    assert state["thermal_units"]["G"] == {"status_h": -2 * minutes / 60, "mw": 0}
    second = solved(units, [50] * 4, period_minutes=minutes, initial_state=state)
    assert second.commitment["G"] == second_day


def test_the_end_state_adds_to_hours_that_were_already_spent():
    units = [unit("G", 10, initial_mw=50, initial_status_h=1.5), unit("idle", 50, no_load=1)]
    state = solved(units, [50, 60]).end_state.thermal_units
    assert (state["G"].status_h, state["G"].mw, state["idle"].status_h) == near((3.5, 60, -26))


def test_output_and_storage_levels_carry_over():
    units = [unit("G", 10, initial_mw=20, must_run=True, **ramp(10)), DEAR]
    first = solved(units, [20, 20], storage=[store("S", final_min_level_mwh=30)])
    state = first.end_state.model_dump()
    assert state["storage_levels_mwh"] == {"S": near(30)}
    second = solved(units, [100], storage=[store("S")], initial_state=state)
    assert second.dispatch_mw == {"G": near([50]), "dear": near([20])}
