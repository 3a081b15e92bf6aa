import pytest
from scipy.stats import binomtest

from solver_core import InvalidInputError, Monitor
from solver_core.check.replay import exact_interval, replay
from tests.builders import box, farm, ramp, reach, request, unit
from tests.check.schedules import listed, running

UNITS = [unit("G", 10, **reach(10)), unit("idle", 50, max_mw=30)]
SCHEDULE = running(G=[50, 50], idle=[None, None])
DAYS = {"loads": {"A": [[10, -10], [14, 0], [0, 0], [-13, 11]]}}


def replayed(data, schedule=SCHEDULE, errors=DAYS, monitor=None):
    return replay({"request": data, "schedule": schedule, "errors": errors}, monitor)


def test_days_are_counted_and_their_failures_explained():
    data = request(UNITS, [50, 50], period_minutes=30, uncertainty=box(loads={"A": [13, 13]}))
    result = replayed(data)
    assert (result.days, result.days_survived, result.share_survived) == (4, 2, 0.5)
    assert [(day.day, day.in_set) for day in result.failed_days] == [(1, False), (3, True)]
    assert listed(result.failed_days[1].violations) == [
        ("surplus", "A", 0, 3, None),
        ("unserved_load", "A", 1, 1, None),
    ]
    assert (result.unserved_mwh, result.surplus_mwh, result.violation_mwh) == (2.5, 1.5, 4)
    assert (result.online_capacity_mw, result.online_capacity_mwh) == ([100, 100], 100)


def test_ramps_link_the_periods_of_a_day():
    data = request([unit("G", 10, initial_mw=50, **ramp(10), **reach(50))], [50, 50])
    result = replayed(data, running(G=[50, 50]), {"loads": {"A": [[10, 20], [10, -5]]}})
    assert [(day.day, day.violation_mwh) for day in result.failed_days] == [(1, 5)]


def test_a_farm_cannot_lose_more_than_its_forecast():
    data = request(UNITS, [60, 60], farms=[farm("W", [10, 10])])
    result = replayed(data, errors={"renewables": {"W": [[-40, 200]]}})
    assert result.days_survived == 1
    assert "On 1 of 1 days" in result.warnings[0]


def test_a_penalty_price_does_not_make_a_day_survive():
    data = request(UNITS, [50, 50], penalties={"unserved_load_per_mwh": 1, "surplus_per_mwh": 1})
    assert replayed(data).days_survived == 2


def test_output_that_a_unit_cannot_give_is_not_counted_on():
    impossible = running(G=[20, 20], idle=[30, 30])
    impossible["commitment"]["idle"] = [0, 0]
    result = replayed(request(UNITS, [50, 50]), impossible)
    assert result.days_survived == 0
    assert "unit idle" in result.schedule_faults[0]


def test_the_default_days_are_the_history():
    history = {"kind": "budget", "confidence": 0.9, "errors": DAYS}
    result = replayed(request(UNITS, [50, 50], uncertainty=history), errors=None)
    assert result.days_survived == 2
    assert "fitted" in result.warnings[0]
    with pytest.raises(InvalidInputError, match=r"\$\.errors: is required"):
        replayed(request(UNITS, [50, 50]), errors=None)


def test_a_stopped_replay_counts_only_the_days_done():
    seen = []
    monitor = Monitor(on_progress=seen.append, should_stop=lambda: len(seen) == 3)
    result = replayed(request(UNITS, [50, 50]), monitor=monitor)
    assert (result.stop_reason, result.days, result.days_survived) == ("cancelled", 3, 2)


@pytest.mark.parametrize(("survived", "days"), [(0, 5), (5, 5), (357, 366)])
def test_the_interval_is_clopper_and_pearsons(survived, days):
    assert exact_interval(survived, days) == pytest.approx(
        binomtest(survived, days).proportion_ci()
    )
