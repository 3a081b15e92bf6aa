"""The classic objective, on days whose answer is worked on paper."""

import pytest

from solver_core import solve
from solver_core.security import cost_bound as upper_bound
from tests.builders import box, curve, farm, reach, request, unit
from tests.whole_day.slow_cases import drifting_day, windy_day

CLASSIC = {"objective": "worst_case_cost"}


def bounds(result):
    return result.lower_bound, result.upper_bound


@pytest.mark.parametrize("periods", [1, 10])
def test_the_worst_case_changes_the_commitment(periods):
    """Over 60 MW `steep` costs 100. `flat` pays off only when the load of 50 comes in at 80."""
    steep = unit("steep", 0, cost_curve=curve((0, 0), (60, 600), (100, 4600)), **reach(100))
    flat = unit("flat", 20, no_load=100, **reach(100))
    data = request([steep, flat], [50] * periods, uncertainty=box(loads={"A": [30] * periods}))
    assert solve(data).commitment["flat"] == [0] * periods

    data["options"] |= CLASSIC
    result = solve(data)
    assert (result.outcome, result.security.verdict) == ("optimal", "certified")
    assert result.commitment["flat"] == [1] * periods
    assert bounds(result) == pytest.approx([periods * (600 + 100 + 20 * 20)] * 2)
    assert result.cost.total == pytest.approx(periods * (500 + 100))
    assert not result.prices_per_mwh
    assert any("Prices are left out" in warning for warning in result.warnings)


def test_renewables_are_paid_for_in_the_scenario():
    """Wind that must be taken costs 30 and displaces energy at 10, so the most wind is dearest."""
    data = request(
        [unit("G", 10, **reach(100))],
        [100],
        farms=[farm("W", [40], min_mw=40, cost_per_mwh=30)],
        uncertainty=box(renewables={"W": [20]}),
        options=CLASSIC,
    )
    assert bounds(solve(data)) == pytest.approx([60 * 30 + 40 * 10] * 2)


@pytest.mark.parametrize("kind", ["polyhedral", "ellipsoidal"])
def test_periods_are_not_all_at_their_worst_together(kind):
    """The load only shifts between odd and even hours, so every day costs the same."""
    shifts = [[10.0, -10.0] * 5, [-10.0, 10.0] * 5]
    uncertainty = {"kind": kind, "confidence": 0.9, "radius": 1, "errors": {"loads": {"A": shifts}}}
    units = [unit("G", 10, **reach(100))]
    result = solve(request(units, [50] * 10, uncertainty=uncertainty, options=CLASSIC))
    assert bounds(result) == pytest.approx([5000, 5000])


def test_with_too_many_series_the_bound_is_the_bands_dearest(monkeypatch):
    monkeypatch.setattr(upper_bound, "MOST_SERIES", 0)
    monkeypatch.setattr(upper_bound, "MOST_SERIES_TO_TILT", 0)
    units, uncertainty = [unit("G", 10, **reach(15))], box(loads={"A": [10] * 10})
    result = solve(request(units, [50] * 10, uncertainty=uncertainty, options=CLASSIC))
    assert result.outcome == "feasible"
    assert bounds(result) == pytest.approx([6000, 6500])


def test_slow_ramps_are_followed_too():
    assert bounds(solve(windy_day(10, **CLASSIC))) == pytest.approx([8000, 8000])
    lower, upper = bounds(solve(drifting_day("polyhedral", **CLASSIC)))
    assert lower == pytest.approx(10 * (500 + 5 + 10 + 15 + 7 * 20))
    assert upper == pytest.approx(10 * 10 * 70)  # a moving band is bounded by its dearest edge


def test_with_nothing_uncertain_the_objectives_agree():
    result = solve(request([unit("G", 10)], [50, 60], options=CLASSIC))
    assert (result.cost.total, result.upper_bound) == pytest.approx((1100, 1100))
    assert result.prices_per_mwh["A"] == pytest.approx([10, 10])
