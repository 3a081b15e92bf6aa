"""Units that a redispatch may start."""

import pytest

from solver_core import dispatch_schedule, solve
from tests.builders import box, farm, line, ramp, request, unit
from tests.model.solving import answer, any_size, checked, failed_days, near, schedule, solved


def steam(up, down):
    limits = {"corrective_up_mw": up, "corrective_down_mw": down}
    return unit("steam", 10, max_mw=200, initial_mw=100, must_run=True, **limits)


def turbine(name="gt", **fields):
    defaults = {"min_mw": 10, "max_mw": 40, "no_load": 100, "startup_cost": 300}
    return unit(name, 50, **{"quick_start": True, **defaults, **fields})


def wind(*errors):
    return {"farms": [farm("W", [30] * len(errors))], "uncertainty": box(renewables={"W": errors})}


@any_size
def test_a_turbine_that_stands_by_costs_nothing(scale):
    result = solved([steam(5, 5), turbine()], [130, 130], scale=scale, **wind(0, 25))
    assert result.cost.total == near(2000)
    assert result.commitment["gt"] == [0, 0]
    assert result.standby_mw == {"gt": near([0, 40])}
    assert result.security.guarantee == "bands"


def test_one_that_cannot_start_quickly_is_no_help():
    result = solved([steam(5, 5), turbine(quick_start=False)], [130, 130], **wind(0, 25))
    # The steam unit runs 20 MW higher, and as much wind is curtailed.
    assert result.cost.total == near(2200)


@pytest.mark.parametrize(
    "fields",
    [
        {"initial_status_h": -1, "min_down_h": 3},
        {"fixed_commitment": [0, 0]},
        {"max_mw": [40, 0]},
    ],
)
def test_one_that_may_not_run_is_no_help(fields):
    result = solved([steam(5, 5), turbine(**fields)], [130, 130], **wind(0, 25))
    assert result.cost.total == near(2200)
    assert result.standby_mw == {"gt": [0, 0]}


def test_it_gives_no_more_than_its_start_up_limit():
    result = solved([steam(5, 5), turbine(startup_limit_mw=12)], [130], **wind(25))
    assert result.dispatch_mw["steam"] == near([108])


def test_one_behind_a_full_line_is_no_help():
    units = [steam(50, 50), turbine(), turbine("local", bus="B")]
    errors = box(loads={"B": [8]})
    result = solved(units, {"B": [100]}, lines=[line("AB", 100)], uncertainty=errors)
    assert result.standby_mw == {"gt": [0], "local": near([40])}


def test_passing_vertices_prove_nothing():
    """+15 MW is served by a start, and 0 by none. +2 MW is served by neither."""
    errors = {
        "kind": "polyhedral",
        "confidence": 0.9,
        "radius": 1,
        "errors": {"loads": {"A": [[15]]}},
    }
    units = [steam(1, 1), turbine(), unit("absorber", 60, fixed_commitment=[0])]
    data, given = request(units, [100]), schedule(steam=[100], gt=[0], absorber=[0])
    assert failed_days(data, given, loads={"A": [[0], [15], [2], [1], [9]]}) == [2]

    must_take = farm("W", [15], capacity_mw=15, curtailable=False)
    errors["errors"] = {"renewables": {"W": [[15]]}}
    data = request(units, [115], farms=[must_take], uncertainty=errors)
    security = checked(data, given).security
    assert security.verdict == "violated"
    assert -9 < security.worst_scenario.scenario.renewables["W"][0] < -1
    assert solve(data).commitment["gt"] == [1]


def test_a_late_start_must_be_able_to_serve_its_minimum_up_time():
    """In period 1 nothing can make way for the turbine, so it cannot be called in period 0."""
    rigid = steam(5, 0)
    sections = {"farms": [farm("W", [30, 0])], "uncertainty": box(renewables={"W": [25, 0]})}
    assert solved([rigid, turbine()], [130, 100], **sections).cost.total == near(2000)
    lingering = [rigid, turbine(min_up_h=2)]
    result = answer(lingering, [130, 100], **sections)
    assert result.cost.total == near(2200)
    assert result.lower_bound <= 2200
    data = request(lingering, [130, 100], **sections)
    given = schedule(steam=[100, 100], gt=[0, 0])
    assert failed_days(data, given, renewables={"W": [[-25, 0], [-5, 0]]}) == [0]
    assert checked(data, given).security.verdict == "violated"


def test_a_check_finds_the_standby_of_a_bare_schedule():
    data = request([steam(5, 5), turbine(min_up_h=2)], [130] * 3, **wind(0, 25, 0))
    result = checked(data, schedule(steam=[100] * 3, gt=[0] * 3))
    assert (result.security.verdict, result.security.guarantee) == ("certified", "bands")
    assert result.standby_mw == {"gt": near([0, 40, 0])}


def test_turbines_make_up_for_a_lost_unit_and_a_small_loss_needs_none():
    small = unit("small", 1, max_mw=3, must_run=True)
    large = unit("large", 5, max_mw=30, must_run=True)
    units = [steam(4, 0), turbine(min_up_h=5), small, large]
    result = solved(units, [133], contingencies={"units": ["small", "large"]})
    assert result.cost.total == near(1000 + 3 + 150)


def dispatched(data, given, *days):
    errors = {"renewables": {"W": list(days)}}
    return dispatch_schedule({"request": data, "schedule": given, "errors": errors}).days


def test_a_dispatch_starts_it_only_when_needed_and_serves_its_minimum_up_time():
    data = request([steam(5, 20), turbine(min_up_h=2)], [130] * 4, **wind(25, 25, 25, 25))
    calm, short, late = dispatched(data, solve(data), [0] * 4, [0, -20, 0, 0], [0, 0, 0, -25])
    assert calm.commitment["gt"] == [0] * 4
    assert calm.cost.total == near(4000)
    assert short.dispatch_mw == {"steam": near([100, 105, 90, 100]), "gt": near([0, 15, 10, 0])}
    assert short.cost.total == near(3950 + 300 + 200 + 1250)
    assert late.end_state.thermal_units["gt"].status_h == 1


def test_a_dispatch_does_not_stop_the_one_turbine_that_it_may_need_again():
    units = [steam(5, 20), turbine(min_down_h=2)]
    data = request(units, [130] * 4, **wind(25, 25, 25, 0))
    (day,) = dispatched(data, solve(data), [-25, 0, -25, 0])
    assert (day.commitment["gt"], day.violation_mwh) == ([1, 1, 1, 0], 0)

    # With a second one to call, it does.
    data = request([*units, turbine("spare", no_load=900)], [130] * 4, **wind(25, 25, 25, 0))
    (day,) = dispatched(data, solve(data), [-25, 0, -25, 0])
    assert (day.commitment["gt"], day.commitment["spare"]) == ([1, 0, 0, 0], [0, 0, 1, 0])


def test_outside_the_set_a_dispatch_breaks_as_little_as_it_can():
    data = request(
        [steam(5, 5), turbine(startup_limit_mw=12, **ramp(6))], [130] * 3, **wind(1, 1, 1)
    )
    (day,) = dispatched(data, solve(data), [-30, -30, -30])
    assert day.dispatch_mw["gt"] == near([12, 18, 24])
    assert day.violation_mwh == near(13 + 7 + 1)


def test_a_replay_lets_a_started_unit_ramp_though_the_request_has_no_set():
    data = request([steam(5, 5), turbine(startup_limit_mw=12, **ramp(6))], [100] * 2)
    given = schedule(steam=[100] * 2, gt=[0] * 2)
    assert failed_days(data, given, loads={"A": [[17, 23], [17, 24], [0, 17]]}) == [1]


@any_size
@pytest.mark.parametrize("options", [{}, {"redispatch": "bands"}])
def test_a_turbine_with_no_minimum_times_stays_off_when_the_load_is_low(options, scale):
    """At −30 MW nothing could absorb it, and at +30 MW it is needed."""
    units, errors = [steam(10, 30), turbine()], box(loads={"A": [30, 30]})
    result = solved(units, [100, 100], uncertainty=errors, options=options, scale=scale)
    assert (result.cost.total, result.standby_mw["gt"]) == (near(2000), near([40, 40]))

    data = request(units, [100, 100], uncertainty=errors)
    assert (
        checked(data, schedule(steam=[100] * 2, gt=[0] * 2), scale).security.verdict == "certified"
    )
    days = {"loads": {"A": [[30, -30], [-30, 11]]}}
    days = dispatch_schedule({"request": data, "schedule": solve(data), "errors": days}).days
    assert [day.violation_mwh for day in days] == [0, 0]


def test_turbines_start_one_after_another_as_the_load_rises():
    turbines = [turbine(f"gt{number}", max_mw=12) for number in range(3)]
    sections = {"uncertainty": box(loads={"A": [5]}, renewables={"W": [30]})}
    sections["farms"] = [farm("W", [30], capacity_mw=30, curtailable=False)]
    assert solved([steam(5, 5), *turbines], [130], **sections).cost.total == near(1000)
    # With less room between them, an error of 5 MW is served by no commitment.
    data = request([steam(4, 5), *turbines], [130], **sections)
    given = schedule(steam=[100], gt0=[0], gt1=[0], gt2=[0])
    assert checked(data, given).security.verdict == "violated"
