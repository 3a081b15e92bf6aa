from math import degrees

import pytest

from solver_core import InvalidInputError, parse_request, solve
from tests.builders import box, farm, line, reach, request, unit
from tests.model.solving import any_size, checked, cost, failed_days, near, schedule, solved

CHEAP = unit("cheap", 10, max_mw=200)
DEAR = unit("dear", 50, bus="B", max_mw=200)
# Between two lines of 0.1 pu, this shift drives 100 MVA · 0.02 / 0.2 = 10 MW round the loop.
SHIFT = {"phase_shift_deg": degrees(0.02)}
LINK = {"id": "dc", "from_bus": "A", "to_bus": "B", "min_mw": -30, "max_mw": 70}


def imports(lines, **sections):
    """How much of a load of 150 MW at B the cheap unit at A can serve."""
    return solved([CHEAP, DEAR], {"B": [150]}, lines=lines, **sections).dispatch_mw["cheap"][0]


def test_flows_divide_by_reactance():
    result = solved([CHEAP, DEAR], {"B": [150]}, lines=[line("AB", 60), line("AC"), line("BC")])
    assert result.line_flows_mw == {"AB": near([60]), "AC": near([30]), "BC": near([-30])}
    assert result.cost.total == near(90 * 10 + 60 * 50)


def test_a_limit_holds_in_both_directions_and_may_vary():
    result = solved([CHEAP, DEAR], {"B": [99] * 3}, lines=[line("BA", [60, 0, 40])])
    assert result.line_flows_mw["BA"] == near([-60, 0, -40])


@pytest.mark.parametrize("weaker", [{"reactance": 0.2}, {"tap_ratio": 2}])
def test_parallel_lines_and_taps(weaker):
    assert imports([line("AB", 40), line("AB", 40, id="twin", **weaker)]) == near(40 + 20)


def test_a_series_capacitor_draws_flow():
    path = [line("AC", 45, reactance=0.3), line("CB", reactance=-0.2)]
    assert imports([line("AB"), *path]) == near(2 * 45)


def test_reactances_that_cancel_are_refused():
    lines = [line("AB"), line("AB", id="twin", reactance=-0.1)]
    with pytest.raises(InvalidInputError, match="cancel"):
        solve(parse_request(request([CHEAP], {"B": [10]}, lines=lines)))


def test_a_phase_shift_pushes_flow_onto_the_other_line():
    assert imports([line("AB", 50), line("AB", id="shifter", **SHIFT)]) == near(2 * (50 - 10))


def test_a_negative_load_injects():
    result = solved([CHEAP, DEAR], {"A": [-25], "B": [100]}, lines=[line("AB", 60)])
    assert result.dispatch_mw == {"cheap": near([35]), "dear": near([40])}


def test_islands_balance_alone():
    assert cost([CHEAP, DEAR], {"A": [30], "B": [40]}) == near(30 * 10 + 40 * 50)


def test_each_island_covers_its_own_errors():
    units = [CHEAP, unit("stiff", 20, bus="B", **reach(0)), DEAR]
    total = cost(units, {"A": [30], "B": [40]}, uncertainty=box(loads={"B": [10]}))
    assert total == near(30 * 10 + 30 * 20 + 10 * 50)


def test_a_link_joins_islands_within_its_limits():
    assert imports([], hvdc_links=[LINK]) == near(70)
    assert imports([], hvdc_links=[{**LINK, "from_bus": "B", "to_bus": "A"}]) == near(30)
    assert imports([line("AB", 20)], hvdc_links=[LINK]) == near(90)


@pytest.mark.parametrize(("corrective_mw", "scheduled"), [(0, 40), (4, 44), (10, 50)])
def test_a_link_moves_in_a_scenario_by_its_corrective_reach(corrective_mw, scheduled):
    link = {**LINK, "corrective_mw": corrective_mw}
    errors = box(loads={"B": [10]})
    result = solved([CHEAP, DEAR], {"B": [50]}, hvdc_links=[link], uncertainty=errors)
    assert result.hvdc_flows_mw["dc"] == near([scheduled])


@pytest.mark.parametrize(
    "interface",
    [
        {"line_weights": {"AB": 1, "twin": 1}, "max_mw": 80},
        {"line_weights": {"AB": -0.5}, "min_mw": -20},
    ],
)
def test_an_interface_limits_a_weighted_sum(interface):
    lines = [line("AB"), line("AB", id="twin")]
    assert imports(lines, interfaces=[{"id": "cut", **interface}]) == near(80)


@pytest.mark.parametrize(
    "limit",
    [
        {"lines": [line("AB", 60)]},
        {
            "lines": [line("AB")],
            "interfaces": [{"id": "I", "line_weights": {"AB": 1}, "max_mw": 60}],
        },
    ],
)
def test_limits_hold_in_every_scenario(limit):
    # At 90 MW of load the local unit must give 30, and it can rise by only 5.
    units = [CHEAP, {**DEAR, **reach(5)}]
    result = solved(units, {"B": [80]}, uncertainty=box(loads={"B": [10]}), **limit)
    assert result.dispatch_mw["dear"] == near([25])


ALL_LINES = {"lines": "all"}


@pytest.mark.parametrize(("emergency", "carried"), [(None, 50), (70, 70), (120, 100)])
def test_one_of_two_parallel_lines_is_lost(emergency, carried):
    lines = [line("AB", 50, id=name, emergency_limit_mw=emergency) for name in ("one", "two")]
    assert imports(lines, contingencies=ALL_LINES) == near(carried)


def test_only_the_listed_lines_are_lost():
    lines = [line("AB", 50, id="weak"), line("AB", 90, id="strong")]
    assert imports(lines, contingencies={"lines": ["weak"]}) == near(90)


def test_the_loss_of_a_radial_line_is_reported_as_not_covered():
    lines = [line("AC", 200), line("AC", 200, id="twin"), line("CB", 120)]
    result = solved([CHEAP, DEAR], {"B": [150]}, lines=lines, contingencies=ALL_LINES)
    assert result.security.uncovered_outages == ["CB"]
    assert result.dispatch_mw["cheap"] == near([120])


@pytest.mark.parametrize(("lost", "carried"), [("shifter", 2 * 50), ("plain", 2 * (50 - 10))])
def test_a_shift_goes_with_its_shifter_and_outlives_other_outages(lost, carried):
    lines = [line("AB", 50), line("AB", id="plain"), line("AB", id="shifter", **SHIFT)]
    assert imports(lines, contingencies={"lines": [lost]}) == near(carried)


def test_line_outages_are_withstood_in_every_scenario():
    lines = [line("AB", 60), line("AB", 60, id="twin")]
    result = solved(
        [CHEAP, {**DEAR, **reach(5)}],
        {"B": [80]},
        lines=lines,
        contingencies=ALL_LINES,
        uncertainty=box(loads={"B": [10]}),
    )
    assert result.dispatch_mw["dear"] == near([25])


LOSE_CHEAP = {"units": ["cheap"]}


@pytest.mark.parametrize(("errors", "output"), [(None, 30), (box(loads={"A": [10]}), 20)])
def test_a_lost_unit_is_made_up_within_reach_on_top_of_any_error(errors, output):
    units = [CHEAP, unit("dear", 50, max_mw=200, **reach(30))]
    result = solved(units, [100], contingencies=LOSE_CHEAP, uncertainty=errors)
    assert result.dispatch_mw["cheap"] == near([output])


def test_a_unit_is_committed_only_to_stand_by():
    units = [CHEAP, unit("standby", 50, no_load=70)]
    assert cost(units, [60], contingencies={"units": "all"}) == near(600 + 70)


def test_curtailed_output_helps_make_up_a_lost_unit():
    units = [CHEAP, unit("dear", 50, **reach(0))]
    wind = farm("W", [40], cost_per_mwh=20)
    result = solved(units, [100], farms=[wind], contingencies=LOSE_CHEAP)
    assert result.dispatch_mw == {"cheap": near([40]), "dear": near([60])}


def test_lines_have_their_emergency_limits_after_a_unit_is_lost():
    units = [CHEAP, unit("far", 20, bus="B"), unit("near", 50, **reach(0))]
    lines = [line("AB", 10, emergency_limit_mw=70)]
    result = solved(units, [100], lines=lines, contingencies=LOSE_CHEAP)
    assert result.dispatch_mw["near"] == near([30])


# While the local unit is on, the line must be able to carry the whole load without it.
LOCAL = unit("local", 5, bus="B", max_mw=500)
LOSE_LOCAL = {"lines": [line("AB", emergency_limit_mw=50)], "contingencies": {"units": ["local"]}}


@any_size
@pytest.mark.parametrize(
    ("errors", "on", "total"),
    [(None, [0, 1], 900 + 240), (box(loads={"B": [5, 5]}), [0, 0], 900 + 480)],
    ids=["certain", "uncertain"],
)
def test_a_unit_that_is_off_cannot_be_lost(errors, on, total, scale):
    result = solved([CHEAP, LOCAL], {"B": [90, 48]}, uncertainty=errors, scale=scale, **LOSE_LOCAL)
    assert (result.commitment["local"], result.cost.total) == (on, near(total))


@pytest.mark.parametrize(("on", "verdict", "failed"), [(0, "certified", []), (1, "violated", [1])])
def test_a_check_and_a_replay_lose_a_unit_only_if_it_is_on(on, verdict, failed):
    data = request([CHEAP, LOCAL], {"B": [48]}, uncertainty=box(loads={"B": [5]}), **LOSE_LOCAL)
    given = schedule(cheap=[48], local=[0], on={"local": [on]})
    assert checked(data, given).security.verdict == verdict
    assert failed_days(data, given, loads={"B": [[1], [5]]}) == failed


def coupled(reactance):
    """Without the coupler AC, all that A sends takes the line of 45 MW. Bus D hangs on another."""
    lines = [line("AB", 45, reactance=1), line("CB", 70, reactance=1)]
    couplers = [line(ends, reactance=reactance) for ends in ("AC", "BD")]
    return {"lines": lines + couplers, "contingencies": {"lines": ["AC", "BD"]}}


@pytest.mark.parametrize(
    ("reactance", "scale"), [(1e-5, 1), (1e-7, 1), (1e-9, 1), (1e-9, 1e-5), (1e-9, 300)]
)
def test_the_loss_of_a_bus_coupler_is_covered_unless_it_is_radial(reactance, scale):
    result = solved([CHEAP, DEAR], {"D": [100]}, scale=scale, **coupled(reactance))
    assert result.security.uncovered_outages == ["BD"]
    assert result.dispatch_mw["cheap"] == pytest.approx([45], abs=1e-5)
    assert result.line_flows_mw["AC"] == near([22.5])


@pytest.mark.parametrize("reactance", [1e-7, 1e-9])
def test_a_check_and_a_replay_lose_the_coupler_too(reactance):
    data = request([CHEAP, DEAR], {"D": [100]}, **coupled(reactance))
    assert checked(data, schedule(cheap=[45], dear=[55])).schedule_faults == []
    (fault,) = checked(data, schedule(cheap=[46], dear=[54])).schedule_faults
    assert "AB" in fault
    assert "AC" in fault
    days = {"D": [[-55], [-54]]}
    alone = request([CHEAP], {"D": [100]}, **coupled(reactance))
    assert failed_days(alone, schedule(cheap=[100]), loads=days) == [1]


@pytest.mark.parametrize("scale", [1, 300])
def test_couplers_in_a_loop_share_flow_by_their_reactances(scale):
    lines = [line("AC", reactance=10), line("CB", 60, reactance=1e-9)]
    lines.append(line("CB", id="twin", reactance=3e-9))
    assert imports(lines, scale=scale) == pytest.approx(80, abs=1e-5)


def test_a_weak_line_beside_a_coupler_takes_all_that_it_carried():
    lines = [line("AB", id="coupler", reactance=1e-9), line("AB", 30, reactance=100)]
    assert imports(lines, contingencies=ALL_LINES) == near(30)
