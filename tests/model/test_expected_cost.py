"""The least mean cost of the redispatched day."""

import numpy as np
import pytest

from solver_core import InvalidInputError, parse_request
from solver_core.case.indexed import Case
from solver_core.uncertainty.distribution import MOST_POINTS, distribution
from tests.builders import box, farm, line, reach, request, unit
from tests.model.solving import any_size, near, solved

EXPECTED = {"objective": "expected_cost"}
CHEAP = unit("cheap", 10, must_run=True, initial_mw=90)


def loads(*errors, bus="A", weights=None):
    return {"loads": {bus: [[error] for error in errors]}, "weights": weights}


@any_size
@pytest.mark.parametrize(("chance", "on", "mean"), [(0.01, 0, 1901), (0.5, 1, 3450)])
def test_a_unit_is_committed_if_the_load_it_saves_pays_for_it(chance, on, mean, scale):
    # Without it, 20 MW more are lost with that chance. With it, they cost 50 each.
    units = [CHEAP, unit("dear", 50, no_load=2000)]
    scenarios = loads(0, 30, weights=[1 - chance, chance])
    result = solved(units, [90], scenarios=scenarios, options=EXPECTED, scale=scale)
    assert result.commitment["dear"] == [on]
    assert result.lower_bound == near(mean)
    assert result.upper_bound == near(mean)
    assert result.cost.total == near(900 + 2000 * on)
    assert result.security.verdict == "not_checked"


def test_the_base_dispatch_moves_to_where_the_reach_is_worth_most():
    units = [unit("cheap", 10, must_run=True, **reach(5)), unit("dear", 50, must_run=True)]
    sections = {"farms": [farm("W", [30])], "scenarios": {"renewables": {"W": [[-20], [0]]}}}
    result = solved(units, [90], options=EXPECTED, **sections)
    assert result.dispatch_mw["cheap"] == near([75])
    assert result.upper_bound == near((800 + 700) / 2)


def test_a_price_is_the_mean_of_the_scenarios_prices():
    units = [CHEAP, unit("local", 50, bus="B", must_run=True)]
    scenarios = loads(-10, 0, 20, bus="B", weights=[1, 2, 1])
    result = solved(
        units, {"B": [50]}, lines=[line("AB", 60)], scenarios=scenarios, options=EXPECTED
    )
    assert result.upper_bound == near((400 + 2 * 500 + 1100) / 4)
    assert result.prices_per_mwh == {"A": near([10]), "B": near([20])}


def test_an_idle_turbine_is_priced_at_full_load_with_its_start():
    turbine = unit("gt", 50, min_mw=10, max_mw=40, no_load=100, startup_cost=300, quick_start=True)
    result = solved([CHEAP, turbine], [90], scenarios=loads(0, 30), options=EXPECTED)
    assert result.commitment["gt"] == [0]
    assert result.upper_bound == near(900 + (100 + 20 * 60) / 2)


def test_the_set_is_still_proved_though_no_scenario_asks_for_it():
    units = [CHEAP, unit("dear", 50, no_load=2000)]
    sections = {"uncertainty": box(loads={"A": [30]}), "scenarios": loads(0)}
    result = solved(units, [90], options=EXPECTED, **sections)
    assert (result.security.verdict, result.security.guarantee) == ("certified", "bands")
    assert result.upper_bound == near(2900)


def test_with_nothing_uncertain_it_is_the_forecast_cost():
    assert solved([CHEAP], [90], options=EXPECTED).upper_bound == near(900)


def test_past_errors_are_restated_for_tomorrows_forecast():
    """Errors are a fifth of the forecast, which is usually far higher than tomorrow's."""
    random = np.random.default_rng(0)
    forecasts = random.uniform(5, 80, (600, 1))
    errors = 0.2 * forecasts * random.choice([-1, 1], (600, 1))
    history = {
        "renewables": {"W": errors.tolist()},
        "forecasts": {"renewables": {"W": forecasts.tolist()}},
    }
    wanted = {"kind": "budget", "confidence": 0.9, "errors": history}
    data = request([CHEAP], [90], farms=[farm("W", [20])], uncertainty=wanted)
    ((actual, weights),) = distribution(Case(parse_request(data)))
    assert len(weights) <= MOST_POINTS
    assert weights.sum() == pytest.approx(1)
    assert weights @ abs(actual[:, 0] - 20) == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize(
    ("sections", "path"),
    [
        ({"scenarios": loads(1)}, "$.scenarios"),
        ({"scenarios": loads(1, weights=[1, 2]), "options": EXPECTED}, "$.scenarios.weights"),
        ({"scenarios": loads(1, weights=[0]), "options": EXPECTED}, "$.scenarios.weights"),
        ({"scenarios": loads(1, bus="Z"), "options": EXPECTED}, "$.scenarios.loads.Z"),
        ({"options": {**EXPECTED, "search": "kkt"}}, "$.options.search"),
    ],
)
def test_what_cannot_be_used_is_refused(sections, path):
    with pytest.raises(InvalidInputError) as refusal:
        parse_request(request([CHEAP], [90], **sections))
    assert [fault.path for fault in refusal.value.faults] == [path]


def test_a_scenario_that_a_farm_cannot_give_is_cut_with_a_warning():
    sections = {"farms": [farm("W", [30])], "scenarios": {"renewables": {"W": [[-50], [0]]}}}
    result = solved([CHEAP], [90], options=EXPECTED, **sections)
    assert result.upper_bound == near((900 + 600) / 2)
    assert "In 1 scenario(s)" in result.warnings[0]
