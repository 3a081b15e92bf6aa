"""A guarantee's words are true: the set holds what the history shows, or a warning says why not."""

from random import Random

import pytest

from tests.builders import box, farm, line, ramp, reach, request, unit
from tests.model.solving import answer, any_size, checked, cost, failed_days, near, schedule, solved


def warns(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)


BASE, TURBINE = unit("base", 10, max_mw=102), unit("turbine", 40, min_mw=5, no_load=100)
TIED = {"lines": [line("AB")]}


def feeder(days, kind="polyhedral", radius=1, **history):
    errors = {"loads": {"B": days}, **history}
    return {"kind": kind, "confidence": 0.9, "radius": radius, "errors": errors}


@any_size
@pytest.mark.parametrize("kind", ["budget", "polyhedral", "ellipsoidal"])
def test_an_exporting_feeder_may_import_if_it_has_before(kind, scale):
    # The load reaches 100 − 1 + 8 MW, which the base unit alone cannot serve.
    errors = feeder([[8], [-8]], kind)
    total = cost([BASE, TURBINE], {"A": [100], "B": [-1]}, uncertainty=errors, scale=scale, **TIED)
    assert total == near(940 + 300)


def test_an_importing_feeder_may_export_if_it_has_before():
    units = [{**BASE, **reach(0)}, unit("dear", 50)]
    result = solved(units, {"A": [90], "B": [1]}, uncertainty=feeder([[8], [-8]]), **TIED)
    assert result.dispatch_mw["dear"] == near([8])


@pytest.mark.parametrize(
    ("later", "past", "on"),
    [(-1, None, 0), (1, None, 1), (-1, {"loads": {"B": [[5, 5], [-5, -5]]}}, 1)],
    ids=["never", "in the forecast", "in past forecasts"],
)
def test_a_load_keeps_its_sign_unless_it_was_seen_to_change(later, past, on):
    errors = feeder([[0.5, 0], [-0.5, 0]], radius=16, forecasts=past)
    loads = {"A": [100, 50], "B": [-1, later]}
    result = solved([BASE, TURBINE], loads, uncertainty=errors, **TIED)
    assert result.commitment["turbine"] == [on, 0]


def test_a_calibrated_schedule_survives_the_share_of_such_days_that_it_promises():
    draw = Random(0)
    past, future = ([[round(draw.gauss(0, 8), 2)] for _ in range(100)] for _ in range(2))
    sections = {"uncertainty": feeder(past, "calibrated", None), **TIED}
    loads = {"A": [100], "B": [-1]}
    result, data = (
        solved([BASE, TURBINE], loads, **sections),
        request([BASE, TURBINE], loads, **sections),
    )
    assert result.commitment["turbine"] == [1]
    assert len(failed_days(data, result.model_dump(), loads={"B": future})) <= 10

    alone = schedule(base=[99], turbine=[0])
    assert checked(data, alone).security.verdict == "violated"
    above = [day for day, (error,) in enumerate(future) if error > 3]
    assert failed_days(data, alone, loads={"B": future}) == above


@pytest.mark.parametrize(("past", "warned"), [(25, False), (45, True), (5, True)])
def test_past_output_that_the_farm_cannot_have_given_is_warned_of(past, warned):
    forecasts = {"renewables": {"gusty": [[past], [past]]}}
    errors = {"renewables": {"gusty": [[10], [-10]]}, "forecasts": forecasts}
    fit = {"kind": "budget", "confidence": 0.5, "errors": errors}
    result = solved([BASE], [60], farms=[farm("gusty", [25], capacity_mw=50)], uncertainty=fit)
    assert warns(result, "gusty", "capacity") == warned


STIFF, FLEXIBLE = unit("stiff", 10, min_mw=90), unit("flexible", 30)


def wind(forecast, error, **fields):
    farms = [farm("W", [forecast], capacity_mw=50, **fields)]
    return {"farms": farms, "uncertainty": box(renewables={"W": [error]})}


@pytest.mark.parametrize(
    ("forecast", "error", "curtailable", "price"),
    [(0, 20, True, 10), (0, 20, False, 30), (0.01, 20, False, 30), (0, 10, False, 10)],
)
@pytest.mark.parametrize("scale", [1e-5, 1])
def test_wind_that_cannot_be_curtailed_needs_room_even_if_none_is_forecast(
    forecast, error, curtailable, price, scale
):
    sections = wind(forecast, error, curtailable=curtailable)
    assert cost([STIFF, FLEXIBLE], [100], scale=scale, **sections) == near(price * (100 - forecast))


@pytest.mark.parametrize(("curtailable", "total"), [(True, 1000), (False, 700 + 30 * 40)])
def test_dear_wind_that_cannot_be_curtailed_is_taken_in_the_forecast_case(curtailable, total):
    farms = [farm("W", [30], cost_per_mwh=40, curtailable=curtailable)]
    assert cost([BASE], [100], farms=farms) == near(total)


@pytest.mark.parametrize(
    ("curtailable", "verdict", "failed"), [(True, "certified", []), (False, "violated", [1])]
)
def test_a_check_and_a_replay_take_all_of_that_wind(curtailable, verdict, failed):
    data = request([STIFF], [100], **wind(0, 20, curtailable=curtailable))
    assert checked(data, schedule(stiff=[100])).security.verdict == verdict
    assert failed_days(data, schedule(stiff=[100]), renewables={"W": [[10], [11]]}) == failed


@pytest.mark.parametrize(
    ("forecast", "least", "warned"),
    [
        ([0, 0], [0, 0], True),
        ([0, 20], [0, 20], True),
        ([5, 20], [5, 20], False),
        ([0, 20], 0, False),
    ],
)
def test_a_minimum_that_cannot_mean_must_take_at_zero_is_warned_of(forecast, least, warned):
    farms, errors = [farm("W", forecast, min_mw=least)], box(renewables={"W": [3, 3]})
    result = solved([BASE], [100, 100], farms=farms, uncertainty=errors)
    assert warns(result, "curtailable") == warned


# To meet 50 or 80 MW in period 1, the slow unit must give 55 or 65 MW in period 0.
SLOW_AND_SMALL = [
    unit("slow", 20, initial_mw=60, must_run=True, **ramp(5), **reach(50)),
    unit("small", 21, max_mw=10),
]
LATE_ERROR = box(loads={"A": [0, 15]})


@pytest.mark.parametrize(
    "options",
    [{}, {"whole_day_method": "cuts"}, {"objective": "worst_case_cost"}, {"search": "kkt"}],
)
def test_a_guarantee_that_needs_foresight_says_so(options):
    result = solved(SLOW_AND_SMALL, [65, 65], uncertainty=LATE_ERROR, options=options)
    assert result.security.guarantee == "whole_day"
    assert warns(result, "foresight")


def test_so_does_a_check():
    data = request(SLOW_AND_SMALL, [65, 65], uncertainty=LATE_ERROR)
    result = checked(data, schedule(slow=[65, 65], small=[0, 0], on={"small": [1, 1]}))
    assert (result.security.verdict, result.security.guarantee) == ("certified", "whole_day")
    assert warns(result, "foresight")


def test_bands_need_no_foresight_and_may_have_no_schedule():
    bands = {"redispatch": "bands"}
    result = answer(SLOW_AND_SMALL, [65, 65], uncertainty=LATE_ERROR, options=bands)
    assert result.outcome == "no_schedule"
    result = solved(SLOW_AND_SMALL, [65, 65], uncertainty=box(loads={"A": [0, 5]}), options=bands)
    assert result.security.guarantee == "bands"
    assert not warns(result, "foresight")


def slow_pair(each_mw):
    """Either can make up for the other, but only by moving faster than its ramp."""
    fields = {"initial_mw": each_mw, **ramp(15), **reach(80)}
    return [unit("cheap", 10, **fields), unit("dear", 30, **fields)], [2 * each_mw] * 2


NO_ERRORS = {"uncertainty": box(loads={"A": [0, 0]}), "contingencies": {"units": "all"}}


@any_size
@pytest.mark.parametrize(
    ("each_mw", "redispatch", "cheap"),
    [(40, "whole_day", [55, 70]), (10, "whole_day", [20, 20]), (10, "bands", [15, 15])],
)
def test_with_no_errors_the_guarantee_is_bands_only_if_they_are_ramp_safe(
    each_mw, redispatch, cheap, scale
):
    options = {"redispatch": redispatch}
    result = solved(*slow_pair(each_mw), options=options, scale=scale, **NO_ERRORS)
    assert result.dispatch_mw["cheap"] == near(cheap)
    assert result.security.guarantee == redispatch


def test_with_no_errors_there_may_be_no_such_bands():
    options = {"redispatch": "bands"}
    assert answer(*slow_pair(40), options=options, **NO_ERRORS).outcome == "no_schedule"
    given = schedule(cheap=[55, 70], dear=[25, 10])
    security = checked(request(*slow_pair(40), **NO_ERRORS), given).security
    assert (security.verdict, security.guarantee) == ("certified", "whole_day")
