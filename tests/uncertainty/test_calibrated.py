import numpy as np
import pytest

from solver_core import InvalidInputError
from solver_core.case.uncertainty import days_needed
from solver_core.uncertainty.calibrated.conformal import calibrate, shape_days
from solver_core.uncertainty.fit import summarise
from tests.builders import farm, line, reach, request, unit
from tests.uncertainty.histories import by_series, correlated, fitted, with_history

WIND = np.full((2, 4), 60.0)


def calibrated(errors, wind=(), **settings):
    return fitted(with_history(errors, wind, kind="calibrated", **settings))


def reach_of(error_set, weights, period=0):
    return error_set.support(np.outer(weights, np.eye(error_set.periods)[period])).bound


@pytest.mark.parametrize(("days", "confidence"), [(19, 0.9), (29, 0.95), (29, 0.8)])
def test_a_new_day_passes_as_often_as_asked_and_no_more(days, confidence):
    """These lengths make the conformal rank exact, so one rank more or less would show."""
    random, shaping = np.random.default_rng(0), shape_days(days, confidence)
    shares, tails, passed = np.array([0.7, 0.2, 0.1]), np.array([0.001, 0.1, 0.1]), []
    for _ in range(1500):
        peaks = random.standard_t(2, size=(days + 40, 3)) * [1, 5, 0.1]
        thresholds = calibrate(peaks[:days], shaping, shares, tails, confidence)
        passed.append((peaks[days:] <= thresholds).all(axis=1).mean())
    assert np.mean(passed) == pytest.approx(confidence, abs=0.01)


def test_the_set_holds_new_days_that_are_biased_and_heavy_tailed():
    random, shares = np.random.default_rng(1), []
    for _ in range(60):
        errors = correlated(random, 350, 3, 4) * random.lognormal(-0.5, 0.6, (350, 1, 1)) - 4
        errors[:, :2] = errors[:, :2].clip(-60, 40)
        _, error_set = calibrated(errors[:43], WIND)
        shares.append(error_set.contains(errors[43:]).mean())
    assert 0.88 <= np.mean(shares) <= 0.93


def storms_and_calms(random, days):
    forecasts = random.uniform(10, 90, (days, 1, 1)) * np.ones(4)
    return forecasts, 0.1 * forecasts * random.normal(size=forecasts.shape).clip(-3, 1)


def test_the_set_follows_the_forecast_when_past_forecasts_are_given():
    random = np.random.default_rng(2)
    forecasts, errors = storms_and_calms(random, 600)
    history, shortfalls = {"forecasts": by_series(forecasts, 1)}, {}
    for level in (20, 80):
        case, error_set = calibrated(errors, [[level] * 4], history=history)
        shortfalls[level] = reach_of(error_set, [-1])
        tomorrow = 0.1 * level * random.normal(size=(2000, 1, 4)).clip(-3, 1)
        assert error_set.contains(tomorrow).mean() == pytest.approx(0.9, abs=0.06)
        assert "no past forecasts" not in summarise(case, error_set).guarantee
    assert 3 < shortfalls[80] / shortfalls[20] < 5
    assert "no past forecasts for W0" in summarise(*calibrated(errors, [[80] * 4])).guarantee


def test_bias_moves_the_set_but_the_forecast_stays_inside():
    errors = np.random.default_rng(3).normal(50, 2, (100, 1, 4))
    _, error_set = calibrated(errors)
    assert 53 < reach_of(error_set, [1]) < 58
    assert reach_of(error_set, [-1]) == 0
    assert error_set.contains(np.zeros((1, 1, 4))).all()


def test_errors_are_scaled_to_todays_capacity():
    forecasts, errors = storms_and_calms(np.random.default_rng(4), 60)
    built = np.linspace(0.2, 1, 60)[:, None, None]
    _, steady = calibrated(errors, [[50] * 4], history={"forecasts": by_series(forecasts, 1)})
    history = {
        "forecasts": by_series(forecasts * built, 1),
        "capacities_mw": {"W0": (100 * built).ravel().tolist()},
    }
    _, grown = calibrated(errors * built, [[50] * 4], history=history)
    assert grown.faces.box.low == pytest.approx(steady.faces.box.low)


def test_days_before_a_farm_was_built_do_not_count():
    errors = correlated(np.random.default_rng(5), 30, 1, 4)
    fit = calibrated(errors, WIND[:1], history={"capacities_mw": {"W0": [0] * 5 + [100] * 25}})
    assert summarise(*fit).history_days == 25
    assert "5 days of history were left out" in summarise(*fit).warnings[0]
    with pytest.raises(InvalidInputError, match=r"needs 19 days.*no capacity"):
        calibrated(errors, WIND[:1], history={"capacities_mw": {"W0": [0] * 15 + [100] * 15}})


@pytest.mark.parametrize(("scale", "shift"), [(2.5, 0), (1, 30)], ids=["wider", "higher"])
def test_drift_widens_the_set_and_is_reported(scale, shift):
    errors = np.random.default_rng(6).normal(0, 10, (1400, 1, 4))
    assert summarise(*calibrated(errors[:400])).warnings == []
    errors[372:] = scale * errors[372:] + shift
    case, error_set = calibrated(errors[:400])
    assert error_set.contains(errors[400:]).mean() > 0.87
    assert "last 28 days" in summarise(case, error_set).warnings[0]


def test_a_stale_history_is_reported():
    errors = correlated(np.random.default_rng(7), 20, 1, 2)
    history = {"dates": [f"2020-01-{day:02}" for day in range(1, 21)]}
    data = with_history(errors, kind="calibrated", history=history)
    data["forecast"]["start"] = "2021-01-20T00:00:00Z"
    assert "ends 366 days before" in summarise(*fitted(data)).warnings[0]


@pytest.mark.parametrize(("confidence", "needed"), [(0.5, 11), (0.9, 19), (0.95, 29), (0.99, 109)])
def test_too_few_days_says_how_many_are_needed(confidence, needed):
    errors = correlated(np.random.default_rng(8), needed, 1, 2)
    assert days_needed(confidence) == needed
    assert summarise(*calibrated(errors, confidence=confidence)).history_days == needed
    with pytest.raises(InvalidInputError, match=f"needs {needed} days .* there are {needed - 1}"):
        calibrated(errors[1:], confidence=confidence)


def test_errors_that_cancel_need_less_cover_unless_the_correlation_is_temporal():
    random = np.random.default_rng(9)
    errors = random.normal(0, 10, (90, 1, 4)) * [[1], [-1]] + random.normal(size=(90, 2, 4))
    assert reach_of(calibrated(errors, WIND)[1], [-1, -1]) < 10
    assert reach_of(calibrated(errors, WIND, correlation="temporal")[1], [-1, -1]) > 35


def test_surplus_is_bounded_only_where_it_cannot_be_curtailed():
    errors = np.random.default_rng(10).normal(0, 3, (60, 2, 4))
    data = with_history(errors, WIND, kind="calibrated")
    data["network"]["renewables"][1]["min_mw"] = 30
    _, error_set = fitted(data)
    assert error_set.faces.box.high[0] == pytest.approx(40)
    assert error_set.faces.box.high[1].max() < 20


def test_night_stays_certain_and_dawn_does_not():
    errors = correlated(np.random.default_rng(11), 40, 1, 3) * [0, 0, 1]
    _, error_set = calibrated(errors, [[0, 5, 50]])
    assert reach_of(error_set, [1], period=0) == reach_of(error_set, [-1], period=0) == 0
    assert reach_of(error_set, [-1], period=1) > 0


def test_a_series_that_is_rarely_wrong_leaves_the_others_alone():
    errors = np.random.default_rng(12).normal(0, 5, (90, 2, 4)) * [[1], [0]]
    errors[50, 1] = -40
    assert 8 < reach_of(calibrated(errors, WIND)[1], [-1, 0]) < 25


def on_buses(buses, lines):
    errors = np.random.default_rng(13).normal(0, 10, (90, len(buses), 2))
    farms = [farm(f"W{index}", [60, 60], bus=bus) for index, bus in enumerate(buses)]
    units = [unit(bus, 10, bus=bus, **reach(50)) for bus in "AB"]
    wanted = {"kind": "calibrated", "confidence": 0.9, "errors": by_series(errors, len(buses))}
    return fitted(request(units, [90, 90], farms=farms, lines=lines, uncertainty=wanted))[1]


def test_the_shortfall_behind_a_weak_line_is_bounded():
    weak, strong = on_buses("AABB", [line("AB", 30)]), on_buses("AABB", [line("AB")])
    normals = [stress.normal.tolist() for stress in weak.stresses if stress.family == "line"]
    assert sorted(normals) == [[-1, -1, 0, 0], [0, 0, -1, -1]]
    assert reach_of(weak, [0, 0, -1, -1]) < 0.9 * reach_of(strong, [0, 0, -1, -1])


def test_each_island_has_its_own_shortfall():
    stresses = on_buses("AABB", []).stresses
    normals = [stress.normal.tolist() for stress in stresses if stress.family == "net"]
    assert normals == [[-1, -1, 0, 0], [0, 0, -1, -1]]
