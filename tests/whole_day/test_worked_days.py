"""Days whose answer is worked on paper. Two periods are proved by vertices, ten by a band."""

import copy

import pytest

from solver_core import Monitor, parse_request, solve
from solver_core.case.reading import read_json_file
from solver_core.search.held import HeldSchedule
from solver_core.security import totals
from solver_core.security.periods import PeriodChecker
from tests.builders import edit
from tests.whole_day.held import held
from tests.whole_day.slow_cases import drifting_day, swinging_day, windy_day


def prove_day(instance, schedule):
    checker = PeriodChecker(instance, lambda: False)
    return HeldSchedule(instance, schedule, checker, lambda: False).prove_day()


def claims(result):
    return result.outcome, result.security.verdict, result.security.guarantee


@pytest.mark.parametrize("periods", [2, 10])
def test_scenarios_need_not_run_near_the_base_dispatch(periods):
    result = solve(windy_day(periods))
    assert claims(result) == ("optimal", "certified", "whole_day")
    assert result.dispatch_mw["G"] == pytest.approx([70] + [60] * (periods - 1))


def test_bands_are_kept_to_when_asked_for():
    result = solve(windy_day(10, redispatch="bands"))
    assert claims(result) == ("optimal", "certified", "bands")
    assert result.dispatch_mw["G"] == pytest.approx([70] * 10)
    assert not any("whole-day" in phase for phase in result.timings_s)


def test_nothing_runs_where_the_bands_cost_nothing():
    fast = edit(windy_day(10), "network.thermal_units.G.ramp_down_mw_per_h", 30)
    result = solve(edit(fast, "network.thermal_units.G.ramp_up_mw_per_h", 30))
    assert claims(result) == ("optimal", "certified", "bands")
    assert not any("whole-day" in phase for phase in result.timings_s)


@pytest.mark.parametrize("kind", ["polyhedral", "ellipsoidal"])
def test_a_correlated_set_is_followed_where_no_fixed_band_exists(kind):
    result = solve(drifting_day(kind))
    assert claims(result) == ("optimal", "certified", "whole_day")
    assert result.cost.total == pytest.approx(10 * 50 * 10)
    assert {check.method for check in result.security.periods} == {"affine"}
    assert solve(drifting_day(kind, redispatch="bands")).cost is None


def test_a_drift_that_is_too_steep_is_infeasible():
    steep = edit(drifting_day("polyhedral"), "network.thermal_units.G.ramp_up_mw_per_h", 4.9)
    assert solve(steep).outcome == "infeasible"


def test_a_schedule_without_a_proof_is_unproven(monkeypatch):
    monkeypatch.setattr(totals, "MOST_SERIES", 0)
    result = solve(drifting_day("polyhedral"))
    assert claims(result) == ("feasible", "unproven", None)
    assert result.stop_reason == "finished"


@pytest.mark.parametrize("method", ["cuts", "copies"])
@pytest.mark.parametrize("periods", [2, 9])
def test_scenarios_raise_the_bound_to_the_optimum(periods, method):
    """Alone, `slow` meets every hour, but not a swing from 40 to 60 MW or back.

    Any hour may be the high one, so `quick` is on in all of them, to take the top 5 MW.
    """
    result = solve(swinging_day(periods, whole_day_method=method))
    assert result.outcome == "optimal"
    assert result.lower_bound == pytest.approx(periods * (500 + 7))


@pytest.mark.parametrize("periods", [2, 9])
def test_a_swing_that_nothing_can_follow_proves_infeasibility(periods):
    assert solve(swinging_day(periods, helper=False)).outcome == "infeasible"


@pytest.mark.parametrize("periods", [2, 10])
def test_prices_hold_the_whole_day_rows(periods):
    """With a reach of 15, the base dispatch follows the 80 MW that the least wind needs."""
    data = edit(windy_day(periods), "network.thermal_units.G.corrective_up_mw", 15)
    result = solve(data)
    more = solve(edit(data, f"forecast.loads.A.{periods - 1}", 100.01))
    assert result.security.guarantee == "whole_day"
    assert result.prices_per_mwh["A"][-1] == pytest.approx(10)
    assert (more.cost.total - result.cost.total) / 0.01 == pytest.approx(10, abs=1e-3)
    assert result.price_components.security["A"][-1] == pytest.approx(10)


@pytest.mark.parametrize("data", [windy_day(2), windy_day(10), drifting_day("polyhedral")])
def test_a_given_schedule_is_proved_only_if_it_is_secure(data):
    result = solve(data)
    assert all(found.proved for found in prove_day(*held(parse_request(data), result)).findings)
    short = edit(copy.deepcopy(data), "network.thermal_units.G.corrective_up_mw", 19)
    assert prove_day(*held(parse_request(short), result)) is None


def test_a_cancel_during_the_whole_day_stage_keeps_the_banded_schedule():
    phases = set()
    monitor = Monitor(
        on_progress=lambda progress: phases.add(progress.phase),
        should_stop=lambda: "whole-day scenarios" in phases,
    )
    result = solve(windy_day(10), monitor)
    assert claims(result) == ("feasible", "certified", "bands")
    assert (result.stop_reason, result.cost.total) == ("cancelled", pytest.approx(7000))


def test_the_slow_30_bus_day_beats_the_bands(real_data):
    data = read_json_file(real_data / "cases" / "ieee30-slow-ramps.json.gz")
    result = solve({**data, "options": {"relative_gap": 0.011}})
    assert claims(result) == ("optimal", "certified", "whole_day")
    assert result.lower_bound > 227_500
